package dev.firn.core.ledger;

import com.google.common.collect.Comparators;
import dev.firn.core.database.StoredJson;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Timestamp;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;

/** Reads the ledger. Only the job's commits write it. */
public final class Ledger {
  private final Jdbi jdbi;

  public Ledger(Jdbi jdbi) {
    this.jdbi = jdbi;
  }

  /** One statement, so that it is one instant and one round trip. */
  public LogProgress progress() {
    String query =
        """
        SELECT last_commit_id, null::int, null::uuid, null::text, null::timestamptz FROM ledger_head
        UNION ALL
        SELECT null, log_partition, null, settled::text, settled_time FROM log_positions
        UNION ALL
        SELECT null, null, table_id, offsets, staged_at FROM staged_changes
        WHERE published_at IS NULL
        """;
    return jdbi.withHandle(
        handle -> handle.select(query).scanResultSet((rows, unused) -> progress(rows.get())));
  }

  private static LogProgress progress(ResultSet rows) throws SQLException {
    long commitId = 0;
    Map<Integer, Ranges> settled = new HashMap<>();
    Map<Integer, Instant> times = new HashMap<>();
    Map<UUID, LogProgress.Backlog> backlogs = new HashMap<>();
    while (rows.next()) {
      Integer partition = rows.getObject(2, Integer.class);
      UUID table = rows.getObject(3, UUID.class);
      Timestamp time = rows.getTimestamp(5);
      if (table != null) {
        LogOffsets offsets = StoredJson.read(rows.getString(4), LogOffsets.class);
        backlogs.merge(table, new LogProgress.Backlog(offsets, time.toInstant()), Ledger::join);
      } else if (partition != null) {
        settled.put(partition, Ranges.parse(rows.getString(4)));
        if (time != null) {
          times.put(partition, time.toInstant());
        }
      } else {
        commitId = rows.getLong(1);
      }
    }
    return new LogProgress(commitId, LogOffsets.of(settled), times, backlogs);
  }

  private static LogProgress.Backlog join(LogProgress.Backlog one, LogProgress.Backlog other) {
    one.offsets().addAll(other.offsets());
    return new LogProgress.Backlog(one.offsets(), Comparators.min(one.since(), other.since()));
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
}
