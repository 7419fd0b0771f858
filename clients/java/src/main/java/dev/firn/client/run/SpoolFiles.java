package dev.firn.client.run;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.UUID;

/** A spool's small files, which another process may remove at any time. */
final class SpoolFiles {
  static final ObjectMapper JSON = new ObjectMapper();

  private SpoolFiles() {}

  static ObjectNode object() {
    return JSON.createObjectNode();
  }

  static Optional<ObjectNode> read(Path file) throws IOException {
    byte[] text;
    try {
      text = Files.readAllBytes(file);
    } catch (NoSuchFileException e) {
      return Optional.empty();
    }
    try {
      return Optional.of(JSON.readValue(text, ObjectNode.class));
    } catch (IOException e) {
      throw new IOException(file + " is damaged", e);
    }
  }

  /** Replaces the file whole, and durably. */
  static void write(Path file, ObjectNode value) throws IOException {
    Path partial = file.resolveSibling("." + UUID.randomUUID());
    try {
      try (FileOutputStream out = new FileOutputStream(partial.toFile())) {
        out.write(JSON.writeValueAsBytes(value));
        out.getFD().sync();
      }
      Files.move(partial, file, StandardCopyOption.ATOMIC_MOVE);
      sync(file.resolveSibling("."));
    } finally {
      Files.deleteIfExists(partial);
    }
  }

  /** A thread that is winding up after an interrupt still has to get its data to the disk. */
  static void sync(Path path) throws IOException {
    boolean interrupted = Thread.interrupted();
    try (FileChannel channel = FileChannel.open(path)) {
      channel.force(true);
    } catch (NoSuchFileException sentAlready) {
      // Nothing is left to keep.
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /** Sorted by name. */
  static List<Path> list(Path directory, String glob) throws IOException {
    List<Path> found = new ArrayList<>();
    try (DirectoryStream<Path> files = Files.newDirectoryStream(directory, glob)) {
      files.forEach(found::add);
    } catch (NoSuchFileException e) {
      return List.of();
    }
    return found.stream().sorted().toList();
  }

  static long nowMicros() {
    return ChronoUnit.MICROS.between(Instant.EPOCH, Instant.now());
  }

  static String sortable(long time) {
    return String.format(Locale.ROOT, "%020d", time);
  }

  static String name(Path file) {
    return String.valueOf(file.getFileName());
  }
}
