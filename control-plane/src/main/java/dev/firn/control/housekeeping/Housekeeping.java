package dev.firn.control.housekeeping;

import dev.firn.control.log.LogTopic;
import dev.firn.control.log.ProgressWatcher;
import dev.firn.core.batch.LogRecord;
import dev.firn.core.ledger.LogProgress;
import java.time.Duration;
import java.time.Instant;
import org.jdbi.v3.core.Jdbi;

/**
 * Keeps receipts, streams and the log bounded. Ages count from the job's settled time, so an outage
 * expires nothing. Every step is idempotent and skips locked rows, so all replicas can run it.
 */
public final class Housekeeping implements Runnable {
  private static final int CHUNK = 5_000;
  private static final Duration STREAM_RETENTION = Duration.ofDays(30);

  /** A job without state replays a whole window; this covers what was held back at its start. */
  private static final Duration LOG_MARGIN = Duration.ofHours(1);

  /** The job's memory of a batch starts up to this much later than its receipt. */
  private static final Duration RECEIPT_MARGIN = Duration.ofMillis(LogRecord.Part.MAX_SEND_MILLIS);

  private final Jdbi jdbi;
  private final ProgressWatcher watcher;
  private final LogTopic topic;
  private final Duration window;

  public Housekeeping(
      Jdbi jdbi, ProgressWatcher watcher, LogTopic topic, Duration deduplicationWindow) {
    this.jdbi = jdbi;
    this.watcher = watcher;
    this.topic = topic;
    this.window = deduplicationWindow;
  }

  @Override
  public void run() {
    LogProgress progress = watcher.current();
    progress.settledTime().ifPresent(settledTime -> expire(progress, settledTime));
  }

  private void expire(LogProgress progress, Instant settledTime) {
    Instant windowStart = settledTime.minus(window);
    Instant idleSince = settledTime.minus(STREAM_RETENTION);
    deleteInChunks("receipts", "received_at < ?", windowStart.minus(RECEIPT_MARGIN));
    deleteInChunks("receipts", "expires_at < ?", settledTime.minus(RECEIPT_MARGIN));
    deleteInChunks("streams", "used_at < ? AND epoch IS NULL", idleSince);
    deleteInChunks(
        "stream_commits",
        "updated_at < ? AND NOT EXISTS"
            + " (SELECT FROM streams s WHERE s.project = old.project AND s.stream = old.stream)",
        idleSince);
    topic.trim(progress.settled(), windowStart.minus(LOG_MARGIN));
  }

  private void deleteInChunks(String table, String condition, Instant cutoff) {
    String sql =
        "DELETE FROM %1$s WHERE ctid = ANY (ARRAY(SELECT ctid FROM %1$s old WHERE %2$s LIMIT ? FOR UPDATE SKIP LOCKED))"
            .formatted(table, condition);
    int deleted;
    do {
      deleted = jdbi.withHandle(handle -> handle.execute(sql, cutoff, CHUNK));
    } while (deleted == CHUNK && !Thread.currentThread().isInterrupted());
  }
}
