package dev.firn.client.run;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.Closeable;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Appends lines to segments of its own, and holds them in memory while the disk refuses. A write
 * starts at the end of the last whole line, so it covers what a failed one left. Thread-safe.
 */
final class SegmentWriter implements Closeable {
  private static final long SEGMENT_BYTES = 4 << 20;
  private static final long MAX_BACKLOG_BYTES = 64 << 20;

  /** The end of what has been written. */
  record Position(@Nullable Segment segment, long size) {
    boolean isSent(JsonNode cursors) {
      return segment == null
          || !Files.exists(segment.file())
          || cursors.path(segment.name()).asLong(-1) >= size;
    }
  }

  private final Path directory;
  private final Notices notices;
  private final FileLock slot;
  private final Deque<Line> backlog = new ArrayDeque<>();
  private final Set<Path> unsynced = new HashSet<>();
  private long backlogBytes;
  private long dropped;
  private long time;
  private @Nullable Segment segment;
  // Not a channel, which an interrupt of the training thread would close.
  private @Nullable RandomAccessFile file;
  private long size;

  SegmentWriter(Spool spool, Notices notices) throws IOException {
    this.directory = spool.directory;
    this.notices = notices;
    // Segments are sent in the order of their names, whatever the clock has done.
    this.time = spool.segments().stream().mapToLong(Segment::time).max().orElse(0);
    this.slot = spool.locks.takeSlot();
  }

  synchronized void append(List<Line> lines) {
    for (Line line : lines) {
      if (backlogBytes + line.length() > MAX_BACKLOG_BYTES) {
        dropped += line.entries();
        notices.warn("new entries fit neither the spool nor memory, and are lost");
      } else {
        backlog.add(line);
        backlogBytes += line.length();
      }
      spill();
    }
  }

  /** Makes what was written survive a power cut, without holding up the writer. */
  void sync() throws IOException {
    List<Path> paths;
    synchronized (this) {
      spill();
      paths = List.copyOf(unsynced);
      unsynced.clear();
    }
    for (Path path : paths) {
      SpoolFiles.sync(path);
    }
  }

  synchronized Position position() {
    return new Position(segment, size);
  }

  synchronized boolean hasBacklog() {
    return !backlog.isEmpty();
  }

  /** A batch of the lines in memory, once all that came before them has been sent. */
  synchronized Cut backlogAfter(JsonNode cursors) {
    Cut cut = new Cut(Integer.MAX_VALUE);
    if (position().isSent(cursors)) {
      for (Line line : backlog) {
        if (!cut.offer(line)) {
          break;
        }
      }
    }
    return cut;
  }

  /** Those that reached the disk meanwhile are sent again, which changes nothing. */
  synchronized void forget(List<Line> sent) {
    for (Line line : sent) {
      if (line.equals(backlog.peek())) {
        backlogBytes -= backlog.remove().length();
      }
    }
  }

  /** The entries that would be lost if the process ended now. */
  synchronized long unkept() {
    return dropped + backlog.stream().mapToLong(Line::entries).sum();
  }

  @Override
  public synchronized void close() throws IOException {
    spill();
    if (file != null) {
      file.close();
    }
    slot.release();
  }

  private void spill() {
    try {
      while (!backlog.isEmpty() && slot.isValid()) {
        write(backlog.element());
        backlogBytes -= backlog.remove().length();
      }
    } catch (IOException e) {
      notices.warn(
          "cannot write to "
              + directory
              + ": entries wait in memory, where a crash would lose them");
      Notices.LOG.log(System.Logger.Level.DEBUG, "A write to the spool failed", e);
    }
  }

  private void write(Line line) throws IOException {
    if (file == null || segment == null || size >= SEGMENT_BYTES) {
      time = Math.max(time + 1, SpoolFiles.nowMicros());
      Segment next = Segment.of(directory, time, slot.position());
      RandomAccessFile previous = file;
      file = new RandomAccessFile(next.file().toFile(), "rw");
      segment = next;
      size = 0;
      unsynced.add(directory);
      if (previous != null) {
        previous.close();
      }
    }
    file.seek(size);
    file.write(line.text().getBytes(ISO_8859_1));
    size += line.length();
    unsynced.add(segment.file());
  }
}
