package dev.firn.client;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.SYNC;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Which rows of the input went into which sequence.
 *
 * <p>Timing decides where batches end, and a request of a crashed process can still land after its
 * successor has asked for the stream's status. So each batch's size is saved before it is first
 * sent, and a successor cuts the same batches again: whichever copy arrives second is a duplicate.
 */
final class Journal {
  private static final int VERSION = 1;

  private final @Nullable Path file;
  private final List<String> owner;
  private final Deque<Integer> unsettledSizes = new ArrayDeque<>();
  private long settledSequence;
  private long settledRows;

  private Journal(@Nullable Path file, List<String> owner) {
    this.file = file;
    this.owner = owner;
  }

  /** With no file, or a new one, the input starts after the stream's highest sequence. */
  static Journal open(@Nullable Path file, RemoteStream stream, StreamStatus status) {
    Journal journal = new Journal(file, List.of(stream.project(), stream.table(), stream.name()));
    long highest = status.highestOrZero();
    if (file == null || !Files.exists(file)) {
      if (!status.missing().isEmpty()) {
        throw new IllegalStateException(
            "Cannot continue %s: nothing after its missing sequence %d would count as committed"
                .formatted(stream, status.missing().get(0).from()));
      }
      journal.settledSequence = highest;
      journal.save();
      return journal;
    }
    journal.load(file);
    if (highest < journal.settledSequence || highest > journal.lastSequence()) {
      throw new IllegalStateException(
          "The journal %s expects %s to end between sequences %d and %d, but it ends at %d"
              .formatted(file, stream, journal.settledSequence, journal.lastSequence(), highest));
    }
    journal.settle(status.committedOrZero());
    return journal;
  }

  /** The last sequence that need not be sent again. */
  long settledSequence() {
    return settledSequence;
  }

  /** How many rows of the input need not be written again. */
  long settledRows() {
    return settledRows;
  }

  /** The row counts of the batches after the settled sequence. */
  List<Integer> unsettledSizes() {
    return List.copyOf(unsettledSizes);
  }

  long lastSequence() {
    return settledSequence + unsettledSizes.size();
  }

  /** Must come before the batch is sent. */
  void record(long sequence, int rows) {
    if (sequence > lastSequence()) {
      unsettledSizes.add(rows);
      save();
    }
  }

  /** Needs no save: the server tells a successor the same. */
  void settle(long committedSequence) {
    while (settledSequence < committedSequence) {
      settledRows += unsettledSizes.remove();
      settledSequence++;
    }
  }

  /** Passes over the rows of the only unsettled batch, and frees its sequence. */
  void skipRefused() {
    settledRows += unsettledSizes.remove();
    save();
  }

  private void load(Path source) {
    JsonNode saved;
    try {
      saved = Json.read(Files.readAllBytes(source));
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot read the journal " + source, e);
    }
    if (saved.path("version").asInt() != VERSION) {
      throw new IllegalStateException(source + " is not a journal of version " + VERSION);
    }
    List<String> savedOwner = saved.path("owner").valueStream().map(JsonNode::asText).toList();
    if (!savedOwner.equals(owner)) {
      throw new IllegalStateException(
          "The journal %s is for the project, table and stream %s, not %s"
              .formatted(source, savedOwner, owner));
    }
    settledSequence = saved.required("settled_sequence").asLong();
    settledRows = saved.required("settled_rows").asLong();
    saved.required("unsettled_sizes").forEach(size -> unsettledSizes.add(size.asInt()));
  }

  private void save() {
    if (file == null) {
      return;
    }
    byte[] content =
        Json.write(
            Map.of(
                "version", VERSION,
                "owner", owner,
                "settled_sequence", settledSequence,
                "settled_rows", settledRows,
                "unsettled_sizes", unsettledSizes));
    Path draft = file.resolveSibling(file.getFileName() + ".new");
    try {
      Files.write(draft, content, CREATE, TRUNCATE_EXISTING, WRITE, SYNC);
      Files.move(draft, file, ATOMIC_MOVE);
      // Only POSIX systems can open a directory, and they need this for the move to last.
      if (file.getFileSystem().supportedFileAttributeViews().contains("posix")) {
        try (FileChannel directory = FileChannel.open(file.toAbsolutePath().getParent(), READ)) {
          directory.force(true);
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot write the journal " + file, e);
    }
  }
}
