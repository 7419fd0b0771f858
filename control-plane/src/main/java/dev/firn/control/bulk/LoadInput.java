package dev.firn.control.bulk;

import dev.firn.core.error.FirnException;
import dev.firn.core.format.RowSource;
import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;

/** The rows of one load, in any of the forms that they come in. */
interface LoadInput extends Closeable {
  /** One table's rows. {@code locate} gives a refusal's place in the request as it was sent. */
  record Piece(
      String table,
      Map<String, String> options,
      RowSource rows,
      UnaryOperator<FirnException> locate) {}

  /** May read the whole request first, but need not. */
  List<Piece> pieces() throws IOException;

  /** Reads to the end, whether or not the pieces were asked for, and hashes what was sent. */
  String finish() throws IOException;
}
