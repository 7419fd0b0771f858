package dev.firn.control.reading;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TableVersion;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.Semaphore;
import org.apache.iceberg.Snapshot;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/** Reads the summaries that the job keeps of each metric. */
public final class Summaries {
  private static final Duration POLL_INTERVAL = Duration.ofMillis(25);
  private static final int MAX_WAITING = 100;

  /** {@code min}, {@code max} and {@code mean} are of the finite values, and null without one. */
  record Metric(
      String name,
      double last,
      long lastStep,
      @Nullable Double min,
      @Nullable Double max,
      @Nullable Double mean,
      long count) {}

  /** {@code current} says that they cover all that was queryable when they were asked for. */
  record OfRun(List<Metric> metrics, boolean current) {}

  private final Jdbi jdbi;
  private final Catalog catalog;
  private final Semaphore waiting = new Semaphore(MAX_WAITING);

  public Summaries(Jdbi jdbi, Catalog catalog) {
    this.jdbi = jdbi;
    this.catalog = catalog;
  }

  /** Waits for at most {@code patience} for the summaries to reach the table's version. */
  OfRun read(TableName metrics, String run, Duration patience) {
    Optional<TableVersion> table = catalog.find(metrics);
    Snapshot snapshot = table.map(found -> found.metadata().currentSnapshot()).orElse(null);
    if (snapshot == null) {
      return new OfRun(List.of(), true);
    }
    UUID id = table.orElseThrow().id();
    boolean current = await(id, snapshot.sequenceNumber(), patience);
    return new OfRun(metrics(id, run), current);
  }

  private boolean await(UUID table, long sequenceNumber, Duration patience) {
    long deadline = System.nanoTime() + patience.toNanos();
    boolean reached = reached(table, sequenceNumber);
    if (!reached && !patience.isZero() && waiting.tryAcquire()) {
      try {
        hurry(table, sequenceNumber);
        while (!reached && System.nanoTime() - deadline < 0) {
          Uninterruptibles.sleepUninterruptibly(POLL_INTERVAL);
          reached = reached(table, sequenceNumber);
        }
      } finally {
        waiting.release();
      }
    }
    return reached;
  }

  private void hurry(UUID table, long sequenceNumber) {
    jdbi.useHandle(
        handle ->
            handle.execute(
                """
                INSERT INTO metric_summary_versions AS known
                SELECT table_id, 0, 0, ? FROM tables WHERE table_id = ? FOR KEY SHARE
                ON CONFLICT (table_id) DO UPDATE SET awaited = excluded.awaited
                WHERE known.awaited < excluded.awaited
                """,
                sequenceNumber,
                table));
  }

  private boolean reached(UUID table, long sequenceNumber) {
    return jdbi.withHandle(
        handle ->
            handle
                .select(
                    "SELECT EXISTS (SELECT FROM metric_summary_versions"
                        + " WHERE table_id = ? AND complete >= ?)",
                    table,
                    sequenceNumber)
                .mapTo(boolean.class)
                .one());
  }

  private List<Metric> metrics(UUID table, String run) {
    return jdbi.withHandle(
        handle ->
            handle
                .select(
                    "SELECT * FROM metric_summaries WHERE table_id = ? AND run_id = ? ORDER BY"
                        + " name",
                    table,
                    run)
                .map(
                    (row, unused) ->
                        new Metric(
                            row.getString("name"),
                            row.getDouble("last"),
                            row.getLong("last_step"),
                            row.getObject("min", Double.class),
                            row.getObject("max", Double.class),
                            row.getObject("mean", Double.class),
                            row.getLong("count")))
                .list());
  }
}
