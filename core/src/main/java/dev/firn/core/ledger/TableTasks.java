package dev.firn.core.ledger;

import dev.firn.core.database.StoredJson;
import dev.firn.core.error.ErrorCode;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/** Work on one table that the control plane asks for and the job does. */
public final class TableTasks {
  /** What a task does. */
  public enum Kind {
    DELETE,
    MAINTAIN
  }

  /** A task to start once every record of the barrier is visible in its table. */
  public record Task(
      long id, UUID table, Kind kind, @Nullable String predicate, LogOffsets barrier) {}

  /** How a task ended: with an error, or with the rows that it deleted and a commit to read. */
  public record Result(ErrorCode errorCode, @Nullable String error, long deleted, long commitId) {}

  private final Jdbi jdbi;

  public TableTasks(Jdbi jdbi) {
    this.jdbi = jdbi;
  }

  public long submit(UUID table, Kind kind, @Nullable String predicate, LogOffsets barrier) {
    return jdbi.withHandle(
        handle ->
            handle
                .select(
                    "INSERT INTO table_tasks (table_id, kind, predicate, barrier)"
                        + " VALUES (?, ?, ?, ?) RETURNING task_id",
                    table,
                    kind.name(),
                    predicate,
                    StoredJson.write(barrier))
                .mapTo(long.class)
                .one());
  }

  /** Fails the tasks whose requester must have died, so that none applies long after its call. */
  public void failAbandoned() {
    jdbi.useHandle(
        handle ->
            handle.execute(
                "UPDATE table_tasks SET state = 'FAILED', error = 'Abandoned', finished_at = now()"
                    + " WHERE state = 'PENDING' AND created_at < now() - interval '1 hour'"));
  }

  public List<Task> pending() {
    return jdbi.withHandle(
        handle ->
            handle
                .select("SELECT * FROM table_tasks WHERE state = 'PENDING' ORDER BY task_id")
                .map(
                    (row, unused) ->
                        new Task(
                            row.getLong("task_id"),
                            row.getObject("table_id", UUID.class),
                            Kind.valueOf(row.getString("kind")),
                            row.getString("predicate"),
                            StoredJson.read(row.getString("barrier"), LogOffsets.class)))
                .list());
  }

  public Optional<Result> result(long id) {
    return jdbi.withHandle(
        handle ->
            handle
                .select(
                    "SELECT error_code, error, deleted, commit_id FROM table_tasks"
                        + " WHERE task_id = ? AND state <> 'PENDING'",
                    id)
                .map(
                    (row, unused) ->
                        new Result(
                            ErrorCode.valueOf(row.getString(1)),
                            row.getString(2),
                            row.getLong(3),
                            row.getLong(4)))
                .findOne());
  }

  /** Ends a pending task so that it never takes effect. False if it had ended already. */
  public boolean fail(long id, ErrorCode code, String error) {
    return jdbi.withHandle(
            handle ->
                handle.execute(
                    "UPDATE table_tasks SET state = 'FAILED', error_code = ?, error = ?,"
                        + " finished_at = now() WHERE task_id = ? AND state = 'PENDING'",
                    code.name(),
                    error.replace('\0', ' '),
                    id))
        == 1;
  }

  /** Ends a pending task inside the commit that does its work. False if it had ended already. */
  public static boolean complete(Handle commit, long id, long deleted, long commitId) {
    return commit.execute(
            "UPDATE table_tasks SET state = 'DONE', deleted = ?, commit_id = ?, finished_at = now()"
                + " WHERE task_id = ? AND state = 'PENDING'",
            deleted,
            commitId,
            id)
        == 1;
  }
}
