package dev.firn.core.format;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;

/** An inflated body. It is opened again when the data has to be surveyed before it is read. */
@FunctionalInterface
public interface RowSource {
  /** Makes a stream into a source whose streams need no closing. */
  interface Spooler {
    RowSource copy(InputStream rest);
  }

  InputStream open() throws IOException;

  /**
   * Ends the copy that lets bytes which arrive only once be opened again. The open stream goes on.
   *
   * @return a way to copy a later part after all; empty if nothing has changed
   */
  default Optional<Spooler> stopCopying() {
    return Optional.empty();
  }

  /** The local file that holds exactly these bytes, if there is one. */
  default Optional<Path> file() {
    return Optional.empty();
  }

  static RowSource ofFile(Path file) {
    return new RowSource() {
      @Override
      public InputStream open() throws IOException {
        return Files.newInputStream(file);
      }

      @Override
      public Optional<Path> file() {
        return Optional.of(file);
      }
    };
  }
}
