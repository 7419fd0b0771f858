package dev.firn.control.export.jobs;

import dev.firn.control.export.jobs.ExportJob.Part;
import dev.firn.control.export.jobs.ExportJob.Source;
import dev.firn.control.export.write.ExportFormat;
import dev.firn.control.export.write.Layout;
import dev.firn.control.history.Pins;
import dev.firn.control.history.TableSnapshot;
import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TablePointer;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.mapper.RowMapper;
import org.jdbi.v3.core.statement.StatementContext;

/** Export jobs in Postgres. Only the holder of a job's latest attempt can finish it. */
public final class ExportJobs {
  private static final String COLUMNS = "*, extract(epoch FROM expires_at - now()) AS seconds_left";
  private static final String HELD = " WHERE export_id = ? AND attempt = ? AND state = 'RUNNING'";

  private final Jdbi jdbi;
  private final Duration lifetime;
  private final double leaseSeconds;
  private final int maxPerProject;

  public ExportJobs(Jdbi jdbi, Duration lifetime, Duration lease, int maxPerProject) {
    this.jdbi = jdbi;
    this.lifetime = lifetime;
    this.leaseSeconds = lease.toMillis() / 1e3;
    this.maxPerProject = maxPerProject;
  }

  ExportJob create(
      String project,
      String keyId,
      String branch,
      long commitId,
      Layout layout,
      List<TableSnapshot> tables) {
    return jdbi.inTransaction(
        handle -> {
          checkRoom(handle, project);
          ExportJob job =
              handle
                  .select(
                      "INSERT INTO exports (export_id, project, key_id, branch, commit_id, format,"
                          + " escape_formulas, expires_at) VALUES (?, ?, ?, ?, ?, ?, ?, now() +"
                          + " make_interval(secs => ?)) RETURNING "
                          + COLUMNS,
                      UUID.randomUUID(),
                      project,
                      keyId,
                      branch,
                      commitId,
                      layout.format().name(),
                      layout.escapeFormulas(),
                      lifetime.toMillis() / 1e3)
                  .map(ExportJobs::job)
                  .one();
          for (TableSnapshot table : tables) {
            handle.execute(
                "INSERT INTO export_tables VALUES (?, ?, ?, ?, ?::bigint, ?, ?)",
                job.id(),
                table.name().table(),
                table.version().id(),
                table.version().metadata().metadataFileLocation(),
                table.snapshot() == null ? null : table.snapshot().snapshotId(),
                table.schema().schemaId(),
                Pins.take(handle, table, lifetime));
          }
          return job;
        });
  }

  private void checkRoom(Handle handle, String project) {
    handle.execute("SELECT pg_advisory_xact_lock(hashtextextended(?, 0))", "exports/" + project);
    long live =
        handle
            .select(
                "SELECT count(*) FROM exports WHERE project = ? AND expires_at > now()", project)
            .mapTo(long.class)
            .one();
    if (live >= maxPerProject) {
      throw new FirnException(
              ErrorCode.TOO_MANY_REQUESTS,
              "Project %s has %d export jobs, and the limit is %d: delete one or let it expire"
                  .formatted(project, live, maxPerProject))
          .with("setting", "export.max_jobs_per_project")
          .with("limit", maxPerProject)
          .with("observed", live)
          .withRetryAfter(Duration.ofMinutes(1));
    }
  }

  Optional<ExportJob> find(String project, UUID id) {
    return list(
            ExportJobs::job,
            "SELECT " + COLUMNS + " FROM exports WHERE project = ? AND export_id = ?",
            project,
            id)
        .stream()
        .findFirst();
  }

  List<ExportJob> unexpired(String project) {
    return list(
        ExportJobs::job,
        "SELECT "
            + COLUMNS
            + " FROM exports WHERE project = ? AND expires_at > now() ORDER BY created_at",
        project);
  }

  /** Takes up the oldest job that nobody holds. */
  Optional<ExportJob> claim() {
    return list(
            ExportJobs::job,
            """
            UPDATE exports SET state = 'RUNNING', attempt = attempt + 1,
                lease_until = now() + make_interval(secs => ?)
            WHERE export_id = (
                SELECT export_id FROM exports
                WHERE state IN ('QUEUED', 'RUNNING') AND lease_until <= now() AND expires_at > now()
                ORDER BY created_at LIMIT 1 FOR UPDATE SKIP LOCKED)
            RETURNING
            """
                + COLUMNS,
            leaseSeconds)
        .stream()
        .findFirst();
  }

  /** False if the job has expired, or another attempt has it. */
  boolean renew(ExportJob job) {
    return execute(
            "UPDATE exports SET lease_until = now() + make_interval(secs => ?)"
                + HELD
                + " AND expires_at > now()",
            leaseSeconds,
            job.id(),
            job.attempt())
        == 1;
  }

  boolean complete(ExportJob job, List<Part> parts) {
    return jdbi.inTransaction(
        handle -> {
          String finish =
              "UPDATE exports SET state = 'COMPLETED'" + HELD + " AND expires_at > now()";
          if (handle.execute(finish, job.id(), job.attempt()) == 0) {
            return false;
          }
          for (Part part : parts) {
            handle.execute(
                "INSERT INTO export_parts VALUES (?, ?, ?, ?, ?, ?)",
                job.id(),
                part.table(),
                part.number(),
                part.key(),
                part.rows(),
                part.sizeBytes());
          }
          return true;
        });
  }

  void fail(ExportJob job, String error) {
    execute(
        "UPDATE exports SET state = 'FAILED', error = ?" + HELD, error, job.id(), job.attempt());
  }

  void expire(ExportJob job) {
    execute(
        "UPDATE exports SET expires_at = least(expires_at, now()) WHERE export_id = ?", job.id());
  }

  List<Source> sources(ExportJob job) {
    return list(
        (row, unused) ->
            new Source(
                new TablePointer(
                    row.getObject("table_id", UUID.class),
                    new TableName(job.project(), row.getString("name")),
                    row.getString("metadata_location")),
                row.getObject("snapshot_id", Long.class),
                row.getInt("schema_id")),
        "SELECT * FROM export_tables WHERE export_id = ? ORDER BY name",
        job.id());
  }

  List<Part> parts(ExportJob job) {
    return list(
        (row, unused) ->
            new Part(
                row.getString("name"),
                row.getInt("number"),
                row.getString("object_key"),
                row.getLong("row_count"),
                row.getLong("size_bytes")),
        "SELECT * FROM export_parts WHERE export_id = ? ORDER BY name, number",
        job.id());
  }

  /** The expired jobs that may still have objects, and that nobody is writing to. */
  List<UUID> awaitingRemoval() {
    return list(
        (row, unused) -> row.getObject(1, UUID.class),
        "SELECT export_id FROM exports WHERE expires_at <= now() AND removed_at IS NULL"
            + " AND (state <> 'RUNNING' OR lease_until < now())");
  }

  /** The job's row stays, to answer that it has expired. */
  void markRemoved(UUID id) {
    jdbi.useTransaction(
        handle -> {
          Pins.release(
              handle,
              handle
                  .select("DELETE FROM export_tables WHERE export_id = ? RETURNING pin_id", id)
                  .mapTo(Long.class)
                  .list());
          handle.execute("DELETE FROM export_parts WHERE export_id = ?", id);
          handle.execute("UPDATE exports SET removed_at = now() WHERE export_id = ?", id);
        });
  }

  void forgetOld() {
    execute("DELETE FROM exports WHERE removed_at < now() - interval '30 days'");
  }

  private <T> List<T> list(RowMapper<T> mapper, String sql, Object... arguments) {
    return jdbi.withHandle(handle -> handle.select(sql, arguments).map(mapper).list());
  }

  private int execute(String sql, Object... arguments) {
    return jdbi.withHandle(handle -> handle.execute(sql, arguments));
  }

  private static ExportJob job(ResultSet row, StatementContext unused) throws SQLException {
    return new ExportJob(
        row.getObject("export_id", UUID.class),
        row.getString("project"),
        row.getString("key_id"),
        row.getString("branch"),
        row.getLong("commit_id"),
        new Layout(
            ExportFormat.valueOf(row.getString("format")), row.getBoolean("escape_formulas")),
        ExportJob.State.valueOf(row.getString("state")),
        row.getInt("attempt"),
        row.getString("error"),
        row.getTimestamp("expires_at").toInstant(),
        Duration.ofMillis((long) (row.getDouble("seconds_left") * 1e3)));
  }
}
