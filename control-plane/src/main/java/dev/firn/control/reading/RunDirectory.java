package dev.firn.control.reading;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.runs.Run;
import dev.firn.control.runs.RunState;
import dev.firn.control.runs.RunTable;
import dev.firn.control.runs.Runs;
import dev.firn.control.streams.StreamName;
import dev.firn.core.catalog.TableName;
import dev.firn.core.database.StoredJson;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import io.swagger.v3.oas.annotations.media.Schema;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Timestamp;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/** Finds and lists runs in Postgres. */
public final class RunDirectory {
  /** {@code total} counts the runs that pass the filters, on all pages. */
  record RunPage(List<RunRow> runs, long total, @Nullable String nextCursor) {}

  /** What one run has beyond its row in a list. */
  record RunFacts(
      @JsonUnwrapped RunRow row,
      @Nullable String description,
      Instant heartbeatAt,
      @Nullable Integer exitCode,
      @Nullable String errorMessage,
      @Schema(implementation = Map.class) JsonNode params,
      @Schema(implementation = Map.class) JsonNode summary,
      @Schema(implementation = Map.class) JsonNode systemInfo,
      @Schema(implementation = Map.class) JsonNode gitInfo) {}

  /** {@code serial} tells a run from a deleted one of the same id. */
  record FoundRun(String id, long serial, String project, RunState state, boolean endedLately) {
    TableName metrics() {
      return RunTable.METRICS.in(project);
    }

    StreamName stream() {
      return Run.stream(project, id, serial);
    }
  }

  private record Listed(RunRow row, RunOrder.Place place) {}

  private final Jdbi jdbi;

  public RunDirectory(Jdbi jdbi) {
    this.jdbi = jdbi;
  }

  FoundRun require(Caller caller, String id) {
    FoundRun run = find(id).orElseThrow(() -> Runs.notFound(id));
    if (!caller.may(Permission.READ, run.project())) {
      throw new FirnException(ErrorCode.PERMISSION_DENIED, "This key has no access to run " + id)
          .with("run_id", id);
    }
    return run;
  }

  Optional<FoundRun> find(String id) {
    return jdbi.withHandle(
        handle ->
            handle
                .select(
                    """
                    SELECT serial, project, status, finished_at > now() - interval '5 minutes'
                    FROM runs WHERE run_id = ?
                    """,
                    id)
                .map(
                    (row, unused) ->
                        new FoundRun(
                            id,
                            row.getLong(1),
                            row.getString(2),
                            RunState.valueOf(row.getString(3)),
                            row.getBoolean(4)))
                .findOne());
  }

  RunFacts facts(FoundRun run) {
    return jdbi.withHandle(
            handle ->
                handle
                    .select(
                        """
                        SELECT %s, description, heartbeat_at, exit_code, error_message, summary,
                            system_info, git_info,
                            (SELECT coalesce(json_object_agg(p.name, p.value ORDER BY p.name), '{}')
                             FROM run_params p WHERE p.run_id = runs.run_id) AS params
                        FROM runs WHERE serial = ?
                        """
                            .formatted(RunRow.COLUMNS),
                        run.serial())
                    .map((row, unused) -> readFacts(row))
                    .findOne())
        .orElseThrow(() -> Runs.notFound(run.id()));
  }

  private static RunFacts readFacts(ResultSet row) throws SQLException {
    return new RunFacts(
        RunRow.read(row),
        row.getString("description"),
        row.getTimestamp("heartbeat_at").toInstant(),
        row.getObject("exit_code", Integer.class),
        row.getString("error_message"),
        json(row, "params"),
        json(row, "summary"),
        json(row, "system_info"),
        json(row, "git_info"));
  }

  private static JsonNode json(ResultSet row, String column) throws SQLException {
    return StoredJson.read(
        Objects.requireNonNullElse(row.getString(column), "null"), JsonNode.class);
  }

  RunPage list(RunFilter filter, RunOrder order, int limit) {
    return jdbi.withHandle(
        handle -> {
          List<Listed> found = page(handle, filter, order, limit + 1);
          return new RunPage(
              found.stream().limit(limit).map(Listed::row).toList(),
              handle
                  .createQuery("SELECT count(*) FROM runs WHERE " + filter.sql())
                  .bindMap(filter.values())
                  .mapTo(long.class)
                  .one(),
              found.size() > limit ? order.cursorAfter(found.get(limit - 1).place()) : null);
        });
  }

  private static List<Listed> page(Handle handle, RunFilter filter, RunOrder order, int limit) {
    Map<String, Object> values = new HashMap<>(filter.values());
    values.put("limit", limit);
    values.put("as_of", order.asOf());
    RunOrder.Place after = order.after();
    if (after != null) {
      values.put("after_value", after.value());
      values.put("after_run", after.run());
    }
    return handle
        .createQuery(
            "SELECT %s, %s AS sort_value FROM runs WHERE %s AND %s ORDER BY %s LIMIT :limit"
                .formatted(
                    RunRow.COLUMNS,
                    order.keySql(),
                    filter.sql(),
                    order.afterSql(),
                    order.orderSql()))
        .bindMap(values)
        .map(
            (row, unused) -> {
              Object value = row.getObject("sort_value");
              return new Listed(
                  RunRow.read(row),
                  new RunOrder.Place(
                      value instanceof Timestamp time ? time.toInstant() : value,
                      row.getString("run_id")));
            })
        .list();
  }
}
