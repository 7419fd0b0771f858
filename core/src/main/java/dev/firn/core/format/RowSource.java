package dev.firn.core.format;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;

/** An inflated body. It is opened again when the data has to be surveyed before it is read. */
@FunctionalInterface
public interface RowSource {
  InputStream open() throws IOException;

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
