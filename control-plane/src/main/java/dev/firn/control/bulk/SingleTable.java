package dev.firn.control.bulk;

import dev.firn.control.transactions.writing.Digests;
import dev.firn.control.transactions.writing.Input;
import java.io.IOException;
import java.security.MessageDigest;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** One table's rows, which are parsed as they arrive. */
final class SingleTable implements LoadInput {
  private final Piece piece;
  private final Input input;
  private final @Nullable MessageDigest digest;

  SingleTable(
      String table, Map<String, String> options, Input input, @Nullable MessageDigest digest) {
    this.piece = new Piece(table, options, input, UnaryOperator.identity());
    this.input = input;
    this.digest = digest;
  }

  @Override
  public List<Piece> pieces() {
    return List.of(piece);
  }

  @Override
  public String finish() throws IOException {
    input.drain();
    return digest == null ? "" : Digests.finish(digest);
  }

  @Override
  public void close() throws IOException {
    input.close();
  }
}
