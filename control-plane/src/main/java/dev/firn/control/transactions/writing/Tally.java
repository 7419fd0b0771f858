package dev.firn.control.transactions.writing;

import dev.firn.control.http.PositionedStream;
import dev.firn.core.error.FirnException;
import dev.firn.core.format.Compression;
import java.io.IOException;
import java.io.InputStream;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What one try at a contribution or a load has read so far, held to its budgets. One thread counts,
 * and any may look or stop it.
 */
public final class Tally {
  /** Something that the sender should know of how its rows were read. A stored format. */
  public record Warning(String level, int code, String message) {}

  private final long maxBytes;
  private final long maxRows;
  private final int maxWarnings;
  private final List<Warning> warnings = new ArrayList<>();
  private final AtomicLong warningCount = new AtomicLong();
  private final AtomicLong bytes = new AtomicLong();
  private final AtomicLong rows = new AtomicLong();
  private volatile @Nullable Instant readAt;
  private volatile @Nullable FirnException stopped;

  public Tally(long maxBytes, long maxRows, int maxWarnings) {
    this.maxBytes = maxBytes;
    this.maxRows = maxRows;
    this.maxWarnings = maxWarnings;
  }

  /** Counts a warning, and makes its message only if it is among those kept. */
  public void warn(String level, int code, Supplier<String> message) {
    if (warningCount.incrementAndGet() <= maxWarnings) {
      warnings.add(new Warning(level, code, message.get()));
    }
  }

  /** For the counting thread only. */
  public List<Warning> warnings() {
    return List.copyOf(warnings);
  }

  public long warningCount() {
    return warningCount.get();
  }

  public long bytes() {
    return bytes.get();
  }

  public long rows() {
    return rows.get();
  }

  /** When the source's last byte came, if it has. */
  public @Nullable Instant readAt() {
    return readAt;
  }

  /** Makes the work fail at its next step. */
  public void stop(FirnException reason) {
    stopped = reason;
  }

  void checkNotStopped() {
    FirnException reason = stopped;
    if (reason != null) {
      throw reason;
    }
  }

  void reachedByte(long position) {
    bytes.accumulateAndGet(position, Math::max);
    checkSize(position);
  }

  /** Refuses a size that is over the budget. */
  public void checkSize(long size) {
    checkNotStopped();
    checkBudget("max_size", "bytes", maxBytes, size);
  }

  void reachedEnd() {
    if (readAt == null) {
      readAt = Instant.now();
    }
  }

  void addRows(long count) {
    checkNotStopped();
    checkBudget("max_rows", "rows", maxRows, rows.addAndGet(count));
  }

  /** Counts rows that a failing parser had read but not yet handed over. */
  public void countUnsent(long count) {
    rows.addAndGet(count);
  }

  /** Takes back rows that are to be read again. */
  void voidRows(long count) {
    rows.addAndGet(-count);
  }

  private static void checkBudget(String budget, String unit, long limit, long observed) {
    if (observed > limit) {
      throw FirnException.limitExceeded(
              "For the budget " + budget + ", the number of " + unit + " so far", limit, observed)
          .with("budget", budget);
    }
  }

  /** The plain bytes of a file that may be compressed, which are held to the budget. */
  public InputStream inflate(InputStream file) throws IOException {
    return budgeted(Compression.inflate(file));
  }

  InputStream budgeted(InputStream plain) {
    return new PositionedStream(
        (position, into, offset, length) -> {
          int count = plain.read(into, offset, length);
          checkSize(position + Math.max(count, 0));
          return count;
        },
        plain);
  }
}
