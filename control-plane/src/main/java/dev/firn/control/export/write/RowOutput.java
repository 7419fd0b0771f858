package dev.firn.control.export.write;

import java.io.IOException;
import org.apache.iceberg.StructLike;

/** Writes rows in Iceberg's internal form to a stream, which it never closes. */
public interface RowOutput extends AutoCloseable {
  void add(StructLike row) throws IOException;

  /** Writes what is buffered, and the end marker or footer that says that nothing is missing. */
  void finish() throws IOException;

  /** Frees memory and writes nothing, so a failed export never gets a proper end. */
  @Override
  default void close() {}
}
