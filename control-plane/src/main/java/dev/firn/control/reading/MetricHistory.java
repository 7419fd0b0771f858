package dev.firn.control.reading;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.control.query.Query;
import dev.firn.control.query.QueryEngine;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableName;
import dev.firn.core.database.StoredJson;
import java.io.Serializable;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.expressions.Expressions;

/** Reads a run's curves from its metrics table. */
public final class MetricHistory {
  /**
   * A long series keeps both ends, and from each of its equal ranges of steps the lowest and the
   * highest point and one that is not finite. A point that must stay is a range of its own. A short
   * series keeps all, also the points that share a step.
   *
   * <p>The tests of step and value are one expression, so that DuckDB keeps them out of its scan.
   * There it would decode both columns for the rows of other series too.
   */
  private static final String SQL =
      """
      WITH asked AS (SELECT ?::BIGINT AS max_points),
      points AS %s (
          SELECT name, step, value, {'step': step, 'value': value, 'micros': epoch_us("timestamp")} AS point
          FROM "%s".metrics
          WHERE run_id = ? AND CASE WHEN value IS NOT NULL THEN step END BETWEEN ? AND ? %s),
      series AS (
          SELECT name, count(*) AS total, min(step) AS first_step, max(step) AS last_step,
              CASE WHEN bool_and(isfinite(value)) THEN 2 ELSE 3 END AS per_range
          FROM points GROUP BY name ORDER BY name LIMIT %d),
      placed AS (
          SELECT name, total, step, value, point, (max_points - 2) // per_range AS ranges,
              CASE WHEN total <= max_points OR step = first_step OR step = last_step THEN -1 - step
                  WHEN ranges > 0 THEN least(ranges - 1,
                      floor((step - first_step)::DOUBLE / (last_step - first_step) * ranges)::BIGINT)
              END AS place,
              CASE WHEN total <= max_points THEN point END AS whole
          FROM points JOIN series USING (name) CROSS JOIN asked),
      kept AS (
          SELECT name, total, unnest([
              arg_min(point, value) FILTER (WHERE isfinite(value)),
              arg_max(point, value) FILTER (WHERE isfinite(value)),
              coalesce(arg_min(point, step) FILTER (WHERE isnan(value)),
                  arg_min(point, step) FILTER (WHERE isinf(value)))]) AS point
          FROM placed WHERE place IS NOT NULL GROUP BY name, total, place, whole)
      SELECT DISTINCT name, total, point['step'] AS step, point['value'], point['micros']
      FROM kept WHERE point['step'] IS NOT NULL ORDER BY name, step, point['micros']
      """;

  /** {@code totalPoints} counts all that the range holds. */
  record Series(String name, long totalPoints, boolean downsampled, List<Point> points) {}

  /** {@code moreNames} says that the run has more metrics than one reply holds. */
  record History(String runId, List<Series> series, boolean moreNames) {}

  private final Catalog catalog;
  private final QueryEngine engine;
  private final Duration timeout;

  public MetricHistory(Catalog catalog, QueryEngine engine, Duration timeout) {
    this.catalog = catalog;
    this.engine = engine;
    this.timeout = timeout;
  }

  History read(TableName table, String run, HistoryRequest request) {
    Map<String, Series> found = new LinkedHashMap<>();
    if (catalog.find(table).isPresent()) {
      // The request's own limits bound the result, so those of users' SQL do not apply.
      engine.stream(
          query(table, run, request),
          timeout,
          commit -> row -> add(StoredJson.read(row, JsonNode.class), request, found));
    }
    return new History(
        run,
        found.values().stream().limit(HistoryRequest.MAX_NAMES).toList(),
        found.size() > HistoryRequest.MAX_NAMES);
  }

  private static Query query(TableName table, String run, HistoryRequest request) {
    List<Serializable> values =
        new ArrayList<>(List.of(request.maxPoints(), run, request.startStep(), request.endStep()));
    Expression files =
        Expressions.and(
            Expressions.equal("run_id", run),
            Expressions.greaterThanOrEqual("step", request.startStep()),
            Expressions.lessThanOrEqual("step", request.endStep()));
    String ofNames = "";
    if (!request.names().isEmpty()) {
      values.addAll(request.names());
      files = Expressions.and(files, Expressions.in("name", request.names()));
      ofNames =
          "AND name IN ("
              + String.join(",", Collections.nCopies(request.names().size(), "?"))
              + ")";
    }
    // The points are needed twice. One metric's are cheaper to keep than to find again.
    String keeping = request.names().size() == 1 ? "MATERIALIZED" : "NOT MATERIALIZED";
    String sql = SQL.formatted(keeping, table.project(), ofNames, HistoryRequest.MAX_NAMES + 1);
    return new Query(sql, table.project()::equals, values, Map.of(table, files));
  }

  private static void add(JsonNode row, HistoryRequest request, Map<String, Series> found) {
    long total = row.get(1).asLong();
    JsonNode micros = row.get(4);
    found
        .computeIfAbsent(
            row.get(0).asText(),
            name -> new Series(name, total, total > request.maxPoints(), new ArrayList<>()))
        .points()
        .add(
            new Point(
                row.get(2).asLong(),
                Double.parseDouble(row.get(3).asText()),
                micros.isNull() ? null : Instant.EPOCH.plus(micros.asLong(), ChronoUnit.MICROS)));
  }
}
