package dev.firn.cli.directory;

import dev.firn.cli.terminal.CommandFailure;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** One stack's sole use of a data directory. The system releases it when the process dies. */
public final class DirectoryClaim implements AutoCloseable {
  private static final String FORMAT_VERSION = "1";

  /** Kafka and Flink split paths at the first three. initdb hands the others to a shell. */
  private static final String UNUSABLE_CHARACTERS = ",:|\"$`\\\n";

  /** Closing any channel to a file drops the whole process's lock, so none is opened twice. */
  private static final Set<Path> CLAIMED = ConcurrentHashMap.newKeySet();

  private final DataDirectory directory;
  private final Path realPath;
  private final FileChannel lock;

  private DirectoryClaim(DataDirectory directory, Path realPath, FileChannel lock) {
    this.directory = directory;
    this.realPath = realPath;
    this.lock = lock;
  }

  /** Creates the directory if need be, locks it, checks its format and empties its temp folder. */
  public static DirectoryClaim take(DataDirectory directory) throws IOException {
    Path root = directory.root();
    checkCharacters(root);
    if (!Files.isDirectory(root)) {
      if (Files.exists(root)) {
        throw new CommandFailure("Data directory " + root + " is a file");
      }
      Files.createDirectories(root);
      Files.setPosixFilePermissions(root, PosixFilePermissions.fromString("rwx------"));
    }
    Path realPath = root.toRealPath();
    checkCharacters(realPath);
    if (!CLAIMED.add(realPath)) {
      throw inUse(directory);
    }
    FileChannel lock = null;
    try {
      lock =
          FileChannel.open(directory.lock(), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
      if (lock.tryLock() == null) {
        throw inUse(directory);
      }
      checkFormat(directory);
      Files.deleteIfExists(directory.addresses());
      DurableFiles.deleteTree(directory.temp());
      Files.createDirectory(directory.temp());
      return new DirectoryClaim(directory, realPath, lock);
    } catch (IOException | RuntimeException e) {
      if (lock != null) {
        lock.close();
      }
      CLAIMED.remove(realPath);
      throw e;
    }
  }

  private static void checkCharacters(Path root) {
    for (int character : UNUSABLE_CHARACTERS.chars().toArray()) {
      if (root.toString().indexOf(character) >= 0) {
        throw new CommandFailure(
            "Data directory %s has '%c' in its path, which Postgres, Kafka or Flink cannot use"
                .formatted(root, character));
      }
    }
  }

  private static void checkFormat(DataDirectory directory) throws IOException {
    if (Files.exists(directory.formatVersion())) {
      String found = Files.readString(directory.formatVersion()).strip();
      if (!found.equals(FORMAT_VERSION)) {
        throw new CommandFailure(
            "Data directory %s has format version %s, and this Firn reads version %s"
                .formatted(directory.root(), found, FORMAT_VERSION));
      }
      return;
    }
    // The stack deletes inside these, so it must not take over somebody else's.
    for (Path owned :
        List.of(
            directory.temp(),
            directory.checkpoints(),
            directory.postgres(),
            directory.kafka(),
            directory.warehouse())) {
      if (Files.exists(owned)) {
        throw new CommandFailure(
            "%s is not a Firn data directory and already holds '%s'; choose another with --data"
                .formatted(directory.root(), owned.getFileName()));
      }
    }
    DurableFiles.write(directory.formatVersion(), FORMAT_VERSION + "\n");
  }

  private static CommandFailure inUse(DataDirectory directory) throws IOException {
    String holder =
        Addresses.ofRunningStack(directory)
            .map(addresses -> " (process " + addresses.pid() + ", " + addresses.url() + ")")
            .orElse("");
    return new CommandFailure(
        "Data directory %s is in use by another Firn%s; stop it or choose another with --data"
            .formatted(directory.root(), holder));
  }

  @Override
  public void close() throws IOException {
    try (lock) {
      Files.deleteIfExists(directory.addresses());
    } finally {
      CLAIMED.remove(realPath);
    }
  }
}
