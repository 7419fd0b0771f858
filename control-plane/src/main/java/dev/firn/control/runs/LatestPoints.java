package dev.firn.control.runs;

import dev.firn.core.ledger.LogOffset;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.BinaryOperator;
import org.jdbi.v3.core.Handle;

/**
 * The latest point of each metric of the {@link LenientRuns}. It is stored before a write is
 * answered, whereas summaries follow the table.
 */
public final class LatestPoints {
  private LatestPoints() {}

  /** In order of name, so that two requests cannot deadlock. */
  static void raise(Handle handle, Run run, List<NamedPoint> points, LogOffset batch) {
    Map<String, NamedPoint> latest = new TreeMap<>();
    points.forEach(
        point -> latest.merge(point.name(), point, BinaryOperator.maxBy(NamedPoint.ORDER)));
    Collection<NamedPoint> rows = latest.values();
    handle
        .createUpdate(
            """
            INSERT INTO run_latest_points AS old
            SELECT run_id, p.name, step, CAST(logged_at AS timestamptz), CAST(value AS float8),
                :partition, :offset
            FROM (SELECT run_id FROM runs WHERE serial = :serial FOR KEY SHARE) run,
                unnest(:names, :steps, :times, :values) p (name, step, logged_at, value)
            ON CONFLICT (run_id, name) DO UPDATE
            SET log_offset = greatest(old.log_offset, excluded.log_offset),
                (step, logged_at, value) = (
                    SELECT * FROM (VALUES (old.step, old.logged_at, old.value),
                        (excluded.step, excluded.logged_at, excluded.value)) candidates
                    ORDER BY 1 DESC, 2 DESC, 3 DESC LIMIT 1)
            """)
        .bind("serial", run.serial())
        .bind("partition", batch.partition())
        .bind("offset", batch.offset())
        .bindArray("names", String.class, latest.keySet())
        .bindArray("steps", Long.class, rows.stream().map(NamedPoint::step).toList())
        .bindArray(
            "times", String.class, rows.stream().map(row -> row.timestamp().toString()).toList())
        .bindArray(
            "values", String.class, rows.stream().map(row -> Double.toString(row.value())).toList())
        .execute();
  }

  /** Where the log has the metric's newest batch. Empty if the run has no such metric. */
  public static Optional<LogOffset> newestBatch(Handle handle, Run run, String metric) {
    return handle
        .select(
            "SELECT log_partition, log_offset FROM run_latest_points WHERE run_id = ? AND name = ?",
            run.id(),
            metric)
        .map((row, unused) -> new LogOffset(row.getInt(1), row.getLong(2)))
        .findOne();
  }
}
