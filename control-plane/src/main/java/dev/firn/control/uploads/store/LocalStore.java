package dev.firn.control.uploads.store;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardOpenOption.READ;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.storage.SyncedFileIo;
import io.swagger.v3.oas.annotations.media.Content;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.UUID;
import org.apache.iceberg.io.FileInfo;

/**
 * Objects as files, whose URLs {@link LocalStoreResource} serves. A file is written under a hidden
 * name beside its key and then renamed, so one that has a key never changes: a reader keeps its
 * version, and a hard link is a copy.
 */
public final class LocalStore implements ObjectStore {
  private final SyncedFileIo files = new SyncedFileIo();
  private final Path root;
  private final UrlSigner signer;

  public LocalStore(Path root, UrlSigner signer) {
    this.root = root.toAbsolutePath().normalize();
    this.signer = signer;
  }

  @Override
  public PresignedUrl presignPut(String key, String contentType, Duration lifetime) {
    Instant expiry = expiry(lifetime);
    UrlSigner.Grant grant =
        new UrlSigner.Grant(
            "PUT",
            ObjectNames.checkKey(key),
            ObjectNames.folded(contentType),
            "",
            expiry.getEpochSecond());
    return new PresignedUrl(signer.sign(grant), expiry, Map.of("Content-Type", contentType));
  }

  @Override
  public PresignedUrl presignGet(
      String key, String fileName, String contentType, Duration lifetime) {
    Instant expiry = expiry(lifetime);
    UrlSigner.Grant grant =
        new UrlSigner.Grant(
            "GET",
            ObjectNames.checkKey(key),
            contentType,
            Downloads.disposition(fileName),
            expiry.getEpochSecond());
    return new PresignedUrl(signer.sign(grant), expiry, Map.of());
  }

  @Override
  public OptionalLong stat(String key) {
    try {
      return OptionalLong.of(Files.size(file(key)));
    } catch (NoSuchFileException e) {
      return OptionalLong.empty();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public InputStream open(String key) {
    return Channels.newInputStream(channel(key));
  }

  FileChannel channel(String key) {
    try {
      return FileChannel.open(file(key), READ);
    } catch (NoSuchFileException e) {
      throw new FirnException(ErrorCode.NOT_FOUND, "This object does not exist", e);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public long write(String key, Content content) {
    Path file = file(key);
    Path partial = file.resolveSibling("." + UUID.randomUUID());
    try {
      try (OutputStream out = files.newOutputFile(partial.toString()).create()) {
        content.writeTo(out);
      }
      long size = Files.size(partial);
      Files.move(partial, file, ATOMIC_MOVE);
      syncDirectoryOf(file);
      return size;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } finally {
      files.deleteFile(partial.toString());
    }
  }

  @Override
  public boolean copy(String from, String to) {
    try {
      try {
        Files.createLink(file(to), file(from));
        syncDirectoryOf(file(to));
      } catch (FileSystemException | UnsupportedOperationException cannotLink) {
        try (InputStream in = Files.newInputStream(file(from))) {
          write(to, in::transferTo);
        }
      }
      return true;
    } catch (NoSuchFileException e) {
      return false;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void delete(String key) {
    files.deleteFile(file(key).toString());
  }

  @Override
  public List<String> list(String prefix) {
    List<String> keys = new ArrayList<>();
    for (FileInfo info : files.listPrefix(file(prefix).toString())) {
      String key = root.relativize(SyncedFileIo.path(info.location())).toString();
      if (key.startsWith(prefix + "/") && !key.contains("/.")) {
        keys.add(key);
      }
    }
    return keys.stream().sorted().toList();
  }

  /** Also removes what writes cut off by a crash have left there. */
  @Override
  public void deletePrefix(String prefix) {
    if (Files.isDirectory(file(prefix))) {
      files.deletePrefix(file(prefix).toString());
    }
  }

  @Override
  public void close() {}

  private Path file(String key) {
    return root.resolve(ObjectNames.checkKey(key));
  }

  private static Instant expiry(Duration lifetime) {
    return Instant.now().plus(lifetime).truncatedTo(ChronoUnit.SECONDS);
  }

  private static void syncDirectoryOf(Path file) throws IOException {
    try (FileChannel directory = FileChannel.open(file.resolveSibling("."), READ)) {
      directory.force(true);
    }
  }
}
