package dev.firn.control.transactions.sources;

import java.io.InputStream;
import java.nio.file.Path;
import java.util.Optional;

/** Bytes to read once or, for a file, many times. Failures are {@link FirnException}s. */
public interface Origin {
  InputStream open();

  /** Whether opening it again is cheap and gives the same bytes. */
  default boolean repeatable() {
    return false;
  }

  /** Where the bytes of a repeatable origin are. */
  default Optional<Path> file() {
    return Optional.empty();
  }

  /** From any thread: ends a read that is waiting for the network. */
  default void cancel() {}
}
