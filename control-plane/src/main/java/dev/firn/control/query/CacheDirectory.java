package dev.firn.control.query;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A private directory that goes when it is closed or, after a crash, when the next one is made. */
final class CacheDirectory implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(CacheDirectory.class);
  private static final String PREFIX = "firn-cache";
  private static final String LOCK = "lock";

  private final Path path;
  private final FileChannel lock;

  CacheDirectory(Path parent) throws IOException {
    Files.createDirectories(parent);
    try (DirectoryStream<Path> others = Files.newDirectoryStream(parent, PREFIX + "*")) {
      others.forEach(CacheDirectory::removeIfAbandoned);
    }
    path = Files.createTempDirectory(parent.toAbsolutePath(), PREFIX);
    lock = FileChannel.open(path.resolve(LOCK), CREATE_NEW, WRITE);
    lock.lock();
    // An empty lock file belongs to a process that is about to lock it.
    lock.write(ByteBuffer.allocate(1));
  }

  Path newFile() {
    return path.resolve(UUID.randomUUID() + ".parquet");
  }

  private static void removeIfAbandoned(Path directory) {
    try (FileChannel lock = FileChannel.open(directory.resolve(LOCK), WRITE)) {
      if (lock.size() > 0 && lock.tryLock() != null) {
        MoreFiles.deleteRecursively(directory, RecursiveDeleteOption.ALLOW_INSECURE);
      }
    } catch (IOException | OverlappingFileLockException e) {
      LOG.debug("Leaving {}, which is not ours to remove", directory, e);
    }
  }

  @Override
  public void close() throws IOException {
    try (lock) {
      MoreFiles.deleteRecursively(path, RecursiveDeleteOption.ALLOW_INSECURE);
    }
  }
}
