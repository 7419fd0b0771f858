package dev.firn.control.reading;

import static dev.firn.core.columns.MetricColumns.NAME;
import static dev.firn.core.columns.MetricColumns.STEP;
import static dev.firn.core.columns.MetricColumns.TIME;
import static dev.firn.core.columns.MetricColumns.VALUE;
import static java.util.Objects.requireNonNull;

import dev.firn.control.query.QuerySettings;
import dev.firn.control.query.worker.QueryFailures;
import dev.firn.control.query.worker.QuerySlots;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.columns.ByteValue;
import dev.firn.core.columns.Column;
import dev.firn.core.columns.RowBatch;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;

/** Reads a run's curves from the files of its metrics table. */
public final class MetricHistory {
  /** {@code totalPoints} counts all that the range holds. */
  record Series(String name, long totalPoints, boolean downsampled, List<Point> points) {}

  /** {@code moreNames} says that the run has more metrics than one reply holds. */
  record History(String runId, List<Series> series, boolean moreNames) {}

  private final Catalog catalog;
  private final QuerySettings limits;
  private final QuerySlots slots;

  public MetricHistory(Catalog catalog, QuerySettings limits) {
    this.catalog = catalog;
    this.limits = limits;
    this.slots = new QuerySlots(limits.maxConcurrent());
  }

  History read(TableName name, String run, HistoryRequest request) {
    NavigableMap<ByteValue, Curve> curves = new TreeMap<>();
    slots.acquire(limits.queueTimeout().toJavaDuration());
    try {
      Optional<TableVersion> table = catalog.find(name);
      if (table.isPresent()) {
        StoredPoints points = new StoredPoints(catalog, table.get(), run, request, timeLimit());
        points.read(batch -> count(batch, curves, request.maxPoints()));
        points.read(batch -> offer(batch, curves));
      }
    } finally {
      slots.release();
    }
    return new History(
        run,
        curves.entrySet().stream()
            .limit(HistoryRequest.MAX_NAMES)
            .map(MetricHistory::series)
            .toList(),
        curves.size() > HistoryRequest.MAX_NAMES);
  }

  private Runnable timeLimit() {
    Duration timeout = limits.timeout().toJavaDuration();
    long deadline = System.nanoTime() + timeout.toNanos();
    return () -> {
      if (System.nanoTime() - deadline > 0) {
        throw QueryFailures.outOfTime(timeout);
      }
    };
  }

  /** Keeps the first names, and one more. A name that is dropped can never be among them again. */
  private static void count(RowBatch points, NavigableMap<ByteValue, Curve> curves, int maxPoints) {
    for (int row = 0; row < points.size(); row++) {
      curves
          .computeIfAbsent(nameOf(points, row), unused -> new Curve(maxPoints))
          .count(points.column(STEP).number(row), points.column(VALUE).floating(row));
      if (curves.size() > HistoryRequest.MAX_NAMES + 1) {
        curves.pollLastEntry();
      }
    }
  }

  private static void offer(RowBatch points, Map<ByteValue, Curve> curves) {
    for (int i = 0; i < points.size(); i++) {
      int row = i;
      Curve curve = curves.get(nameOf(points, row));
      if (curve != null) {
        curve.offer(
            points.column(STEP).number(row),
            points.column(VALUE).floating(row),
            () -> point(points, row));
      }
    }
  }

  private static ByteValue nameOf(RowBatch points, int row) {
    return requireNonNull(points.column(NAME).value(row));
  }

  private static Point point(RowBatch points, int row) {
    Column times = points.column(TIME);
    return new Point(
        points.column(STEP).number(row),
        points.column(VALUE).floating(row),
        times.isNull(row) ? null : Instant.EPOCH.plus(times.number(row), ChronoUnit.MICROS));
  }

  private static Series series(Map.Entry<ByteValue, Curve> named) {
    Curve curve = named.getValue();
    return new Series(
        named.getKey().toString(), curve.total(), curve.isDownsampled(), curve.points());
  }
}
