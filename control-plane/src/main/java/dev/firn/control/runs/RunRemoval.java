package dev.firn.control.runs;

import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.audit.AuditTrail;
import dev.firn.control.streams.BatchSubmitter;
import dev.firn.control.streams.FencedStreams;
import dev.firn.control.streams.StreamName;
import dev.firn.control.tasks.TaskRunner;
import dev.firn.control.uploads.Owner;
import dev.firn.control.uploads.Uploads;
import dev.firn.core.ledger.TableTasks;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Map;
import java.util.Optional;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.statement.StatementContext;

/**
 * Deletes a run: from Postgres at once, then from the project's tables. A note in Postgres outlives
 * a failure between the two, and any replica finishes the work.
 */
final class RunRemoval {
  /** A deleted run whose rows may remain. */
  record Deletion(String runId, long serial, String project) {}

  private final Jdbi jdbi;
  private final FencedStreams streams;
  private final BatchSubmitter submitter;
  private final TaskRunner tasks;
  private final Uploads uploads;
  private final RunTables tables;
  private final RunMirror mirror;

  RunRemoval(RunsParts parts, RunTables tables, RunMirror mirror) {
    this.jdbi = parts.jdbi();
    this.streams = parts.streams();
    this.submitter = parts.submitter();
    this.tasks = parts.tasks();
    this.uploads = parts.uploads();
    this.tables = tables;
    this.mirror = mirror;
  }

  static Optional<Deletion> pending(Handle handle, String runId) {
    return handle
        .select("SELECT * FROM run_deletions WHERE run_id = ?", runId)
        .map(RunRemoval::deletion)
        .findOne();
  }

  void delete(Caller caller, String runId) {
    Deletion deletion = jdbi.inTransaction(transaction -> begin(transaction, caller, runId));
    removeRows(deletion);
  }

  /** Takes up one deletion that has been left for a minute. */
  void finishAbandoned() {
    jdbi.withHandle(
            handle ->
                handle
                    .select(
                        """
                        UPDATE run_deletions SET attempted_at = now()
                        WHERE run_id = (SELECT run_id FROM run_deletions
                            WHERE attempted_at < now() - interval '1 minute'
                            ORDER BY attempted_at LIMIT 1 FOR UPDATE SKIP LOCKED)
                        RETURNING *
                        """)
                    .map(RunRemoval::deletion)
                    .findOne())
        .ifPresent(this::removeRows);
  }

  private Deletion begin(Handle transaction, Caller caller, String runId) {
    Optional<Run> found = Runs.lock(transaction, runId);
    if (found.isEmpty()) {
      Deletion unfinished = pending(transaction, runId).orElseThrow(() -> Runs.notFound(runId));
      caller.require(Permission.WRITE, unfinished.project());
      return unfinished;
    }
    Run run = found.get();
    caller.require(Permission.WRITE, run.project());
    transaction.execute(
        """
        DELETE FROM project_metric_names p USING run_metric_names own
        WHERE own.run_id = ? AND p.project = ? AND p.name = own.name AND NOT EXISTS (
            SELECT FROM run_metric_names other JOIN runs r USING (run_id)
            WHERE other.name = own.name AND other.run_id <> own.run_id AND r.project = p.project)
        """,
        runId,
        run.project());
    transaction.execute("DELETE FROM runs WHERE run_id = ?", runId);
    transaction.execute(
        "INSERT INTO run_deletions (run_id, serial, project) VALUES (?, ?, ?)",
        runId,
        run.serial(),
        run.project());
    streams.remove(transaction, run.stream());
    Uploads.deleteAll(transaction, run.owner());
    AuditTrail.record(
        transaction,
        run.event(caller.keyId(), "run.deleted", Map.of("status", run.state().label())));
    return new Deletion(runId, run.serial(), run.project());
  }

  private void removeRows(Deletion deletion) {
    String project = deletion.project();
    StreamName stream = Run.stream(project, deletion.runId(), deletion.serial());
    streams.drain(stream);
    mirror.settle(project);
    tables.find(project, RunTable.METRICS).ifPresent(table -> submitter.flush(stream, table));
    // An id holds no quote.
    String predicate = "run_id = '" + Runs.checkId("run_id", deletion.runId()) + "'";
    for (RunTable kind : RunTable.values()) {
      // If another caller has finished the work, the id may already belong to a new run.
      if (!jdbi.withHandle(handle -> pending(handle, deletion.runId()))
          .equals(Optional.of(deletion))) {
        return;
      }
      tables
          .find(project, kind)
          .ifPresent(table -> tasks.run(table, TableTasks.Kind.DELETE, predicate));
    }
    uploads.removeDeletedBytes(new Owner(project, deletion.runId()));
    jdbi.useHandle(
        handle ->
            handle.execute(
                "DELETE FROM run_deletions WHERE run_id = ? AND serial = ?",
                deletion.runId(),
                deletion.serial()));
  }

  private static Deletion deletion(ResultSet row, StatementContext unused) throws SQLException {
    return new Deletion(row.getString("run_id"), row.getLong("serial"), row.getString("project"));
  }
}
