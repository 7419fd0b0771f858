package dev.firn.core.ledger;

import dev.firn.core.database.StoredJson;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.transaction.TransactionIsolationLevel;

/** Reads the ledger. Only the job's commits write it. */
public final class Ledger {
  private final Jdbi jdbi;

  public Ledger(Jdbi jdbi) {
    this.jdbi = jdbi;
  }

  public LogProgress progress() {
    return jdbi.inTransaction(
        TransactionIsolationLevel.REPEATABLE_READ,
        handle ->
            new LogProgress(
                handle.select("SELECT last_commit_id FROM ledger_head").mapTo(long.class).one(),
                settled(handle),
                settledTimes(handle),
                backlogs(handle)));
  }

  public static LogOffsets settled(Handle handle) {
    Map<Integer, Ranges> partitions = new HashMap<>();
    handle
        .select("SELECT log_partition, settled::text FROM log_positions")
        .map((row, unused) -> Map.entry(row.getInt(1), Ranges.parse(row.getString(2))))
        .forEach(entry -> partitions.put(entry.getKey(), entry.getValue()));
    return LogOffsets.of(partitions);
  }

  /** The last commit that changed the table, or empty if none has. */
  public Optional<Long> lastCommitOf(UUID table) {
    return jdbi.withHandle(
        handle ->
            handle
                .select("SELECT max(commit_id) FROM commit_tables WHERE table_id = ?", table)
                .mapTo(Long.class)
                .findOne());
  }

  /**
   * Ties the ledger to the log with this Kafka topic id, or fails if it belongs to another. A new
   * topic counts offsets from 0 again, and the ledger would take its records for settled.
   */
  public void bindTo(String logId) {
    String bound =
        jdbi.withHandle(
            handle -> {
              handle.execute("UPDATE ledger_head SET log_id = ? WHERE log_id IS NULL", logId);
              return handle.select("SELECT log_id FROM ledger_head").mapTo(String.class).one();
            });
    if (!bound.equals(logId)) {
      throw new LogLostException(
          "The ledger belongs to Kafka topic id " + bound + ", but the topic's id is " + logId);
    }
  }

  private static Map<Integer, Instant> settledTimes(Handle handle) {
    Map<Integer, Instant> times = new HashMap<>();
    handle
        .select(
            "SELECT log_partition, settled_time FROM log_positions WHERE settled_time IS NOT NULL")
        .map((row, unused) -> Map.entry(row.getInt(1), row.getTimestamp(2).toInstant()))
        .forEach(entry -> times.put(entry.getKey(), entry.getValue()));
    return times;
  }

  private static Map<UUID, LogProgress.Backlog> backlogs(Handle handle) {
    Map<UUID, LogProgress.Backlog> backlogs = new HashMap<>();
    handle
        .select(
            "SELECT table_id, offsets, staged_at FROM staged_changes"
                + " WHERE published_at IS NULL ORDER BY table_id, change_id")
        .map(
            (row, unused) ->
                Map.entry(
                    row.getObject(1, UUID.class),
                    new LogProgress.Backlog(
                        StoredJson.read(row.getString(2), LogOffsets.class),
                        row.getTimestamp(3).toInstant())))
        .forEach(
            entry ->
                backlogs.merge(
                    entry.getKey(),
                    entry.getValue(),
                    (oldest, later) -> {
                      oldest.offsets().addAll(later.offsets());
                      return oldest;
                    }));
    return backlogs;
  }
}
