package dev.firn.control.transactions.sources;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A local file that must stay as it is while it is read. */
final class FileOrigin implements Origin {
  private final AllowedSources allowed;
  private final String url;
  private @Nullable List<Object> firstSeen;

  FileOrigin(AllowedSources allowed, String url) {
    this.allowed = allowed;
    this.url = url;
  }

  @Override
  public boolean repeatable() {
    return true;
  }

  @Override
  public Optional<Path> file() {
    try {
      Path file = allowed.file(url);
      checkUnchanged(file);
      return Optional.of(file);
    } catch (IOException e) {
      throw SourceFailures.of(url, e);
    }
  }

  @Override
  public InputStream open() {
    Path file = file().orElseThrow();
    try {
      return new WatchedStream(Files.newInputStream(file, LinkOption.NOFOLLOW_LINKS), url) {
        @Override
        void afterRead(int count) throws IOException {
          if (count < 0) {
            checkUnchanged(file);
          }
        }
      };
    } catch (IOException e) {
      throw SourceFailures.of(url, e);
    }
  }

  private void checkUnchanged(Path file) throws IOException {
    BasicFileAttributes now =
        Files.readAttributes(file, BasicFileAttributes.class, LinkOption.NOFOLLOW_LINKS);
    if (!now.isRegularFile()) {
      throw SourceFailures.of(url, "it is not a regular file");
    }
    List<Object> seen = List.of(now.size(), now.lastModifiedTime());
    if (firstSeen != null && !firstSeen.equals(seen)) {
      throw SourceFailures.of(url, "it changed while it was read");
    }
    firstSeen = seen;
  }
}
