package dev.firn.cli.directory;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.SecureRandom;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.stream.Stream;

/** File operations that leave a whole result or none, whenever the process dies. */
public final class DurableFiles {
  private static final SecureRandom RANDOM = new SecureRandom();

  private DurableFiles() {}

  /** Replaces a file with one that only its owner can read. */
  public static void write(Path file, String text) throws IOException {
    Path draft = draftOf(file);
    Files.createFile(
        draft, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
    Files.writeString(draft, text);
    publish(draft, file);
  }

  /** Reads a secret, which is generated on first use. */
  public static String secret(Path file, String prefix) throws IOException {
    if (!Files.exists(file)) {
      byte[] random = new byte[24];
      RANDOM.nextBytes(random);
      write(file, prefix + HexFormat.of().formatHex(random) + "\n");
    }
    return Files.readString(file).strip();
  }

  /** A free name at which to build {@code target}. Removes what an earlier try left there. */
  public static Path draftOf(Path target) throws IOException {
    Path draft = target.resolveSibling(target.getFileName() + ".new");
    deleteTree(draft);
    return draft;
  }

  /** Syncs a file or a tree, then gives it its name. */
  public static void publish(Path draft, Path target) throws IOException {
    try (Stream<Path> paths = Files.walk(draft)) {
      for (Path path : paths.filter(path -> !Files.isSymbolicLink(path)).toList()) {
        sync(path);
      }
    }
    Files.move(draft, target, StandardCopyOption.ATOMIC_MOVE);
    sync(target.resolveSibling("."));
  }

  /** Deletes a file or a tree, if it is there, and follows no link. */
  public static void deleteTree(Path root) throws IOException {
    if (!Files.exists(root, LinkOption.NOFOLLOW_LINKS)) {
      return;
    }
    try (Stream<Path> paths = Files.walk(root)) {
      for (Path path : paths.sorted(Comparator.reverseOrder()).toList()) {
        Files.deleteIfExists(path);
      }
    }
  }

  private static void sync(Path path) throws IOException {
    try (FileChannel channel = FileChannel.open(path)) {
      channel.force(true);
    }
  }
}
