package dev.firn.control.reading;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.control.runs.RunState;
import dev.firn.core.database.StoredJson;
import io.swagger.v3.oas.annotations.media.Schema;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Timestamp;
import java.time.Instant;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A run as a list shows it. */
record RunRow(
    String runId,
    String project,
    @Nullable String name,
    String status,
    @Nullable String parentRunId,
    String createdBy,
    Instant createdAt,
    @Nullable Instant finishedAt,
    double durationSeconds,
    @Schema(implementation = Map.class) JsonNode tags) {
  /** SQL for the time up to which a run has lasted. */
  static final String END =
      "CASE status WHEN 'RUNNING' THEN now() ELSE coalesce(finished_at, heartbeat_at) END";

  static final String COLUMNS =
      "run_id, project, name, status, parent_run_id, created_by, created_at, finished_at, tags,"
          + " greatest(0, extract(epoch FROM "
          + END
          + " - created_at)) AS duration";

  static RunRow read(ResultSet row) throws SQLException {
    Timestamp finished = row.getTimestamp("finished_at");
    return new RunRow(
        row.getString("run_id"),
        row.getString("project"),
        row.getString("name"),
        RunState.valueOf(row.getString("status")).label(),
        row.getString("parent_run_id"),
        row.getString("created_by"),
        row.getTimestamp("created_at").toInstant(),
        finished == null ? null : finished.toInstant(),
        row.getDouble("duration"),
        StoredJson.read(row.getString("tags"), JsonNode.class));
  }
}
