package dev.firn.control.reading;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.control.query.Query;
import dev.firn.control.query.QueryEngine;
import dev.firn.control.runs.LatestPoints;
import dev.firn.control.runs.NamedPoint;
import dev.firn.control.runs.Run;
import dev.firn.control.runs.RunTable;
import dev.firn.control.streams.BatchLabel;
import dev.firn.control.streams.CommitWaiter;
import dev.firn.control.streams.Receipt;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.database.StoredJson;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.iceberg.expressions.Expressions;
import org.jdbi.v3.core.Jdbi;

/** Reads every point of one metric of a lenient run, also those accepted a moment ago. */
public final class FullHistory {
  private static final String SQL =
      """
      SELECT step, value, epoch_us("timestamp") FROM "%s".metrics
      WHERE run_id = ? AND name = ? AND value IS NOT NULL AND "timestamp" IS NOT NULL
      ORDER BY "timestamp", step, value LIMIT %d OFFSET %d
      """;

  private final Jdbi jdbi;
  private final Catalog catalog;
  private final CommitWaiter waiter;
  private final QueryEngine engine;
  private final Duration timeout;

  public FullHistory(
      Jdbi jdbi, Catalog catalog, CommitWaiter waiter, QueryEngine engine, Duration timeout) {
    this.jdbi = jdbi;
    this.catalog = catalog;
    this.waiter = waiter;
    this.engine = engine;
    this.timeout = timeout;
  }

  /** In order of time, so that new points do not shift the earlier ones. */
  public List<NamedPoint> read(Run run, String metric, long skip, int limit) {
    List<NamedPoint> points = new ArrayList<>();
    TableName name = RunTable.METRICS.in(run.project());
    Optional<TableVersion> table = catalog.find(name);
    if (table.isEmpty()) {
      return points;
    }
    jdbi.withHandle(handle -> LatestPoints.newestBatch(handle, run, metric))
        .ifPresent(
            batch ->
                waiter.await(
                    new Receipt(
                        new BatchLabel(run.stream(), null, null), table.get().id(), false, batch)));
    Query query =
        Query.of(SQL.formatted(run.project(), limit, skip), run.project()::equals)
            .withParameters(run.id(), metric)
            .withPruning(
                name,
                Expressions.and(
                    Expressions.equal("run_id", run.id()), Expressions.equal("name", metric)));
    engine.stream(
        query,
        timeout,
        commit -> row -> points.add(point(metric, StoredJson.read(row, JsonNode.class))));
    return points;
  }

  private static NamedPoint point(String metric, JsonNode row) {
    return new NamedPoint(
        metric,
        row.get(0).asLong(),
        Double.parseDouble(row.get(1).asText()),
        Instant.EPOCH.plus(row.get(2).asLong(), ChronoUnit.MICROS));
  }
}
