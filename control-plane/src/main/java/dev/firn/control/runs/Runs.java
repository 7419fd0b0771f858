package dev.firn.control.runs;

import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Timestamp;
import java.util.Optional;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.statement.StatementContext;

/** Finds runs in Postgres. */
public final class Runs {
  static final String COLUMNS =
      "run_id, serial, project, status, created_at, finished_at, resume_token_id, sequence_base,"
          + " sequence_checkpoint";

  private static final Pattern ID = Pattern.compile("[A-Za-z0-9_-]{1,64}");

  private Runs() {}

  /** The run, if the caller has this permission in its project. */
  public static Run require(Handle handle, Caller caller, Permission permission, String id) {
    Run run = select(handle, id, "").orElseThrow(() -> notFound(id));
    caller.require(permission, run.project());
    return run;
  }

  /**
   * The run, locked against other changes until the transaction ends, if the caller may write it.
   */
  public static Run lock(Handle transaction, Caller caller, String id) {
    Run run = lock(transaction, id).orElseThrow(() -> notFound(id));
    caller.require(Permission.WRITE, run.project());
    return run;
  }

  static Optional<Run> lock(Handle transaction, String id) {
    return select(transaction, id, " FOR NO KEY UPDATE");
  }

  static Optional<Run> find(Handle handle, String id) {
    return select(handle, id, "");
  }

  static boolean isId(String text) {
    return ID.matcher(text).matches();
  }

  static String checkId(String field, String id) {
    if (!isId(id)) {
      throw RunRules.invalid(field, "must be 1 to 64 letters, digits, _ or -");
    }
    return id;
  }

  public static FirnException notFound(String id) {
    return new FirnException(ErrorCode.NOT_FOUND, "Run " + id + " does not exist")
        .with("run_id", id);
  }

  static Run read(ResultSet row, StatementContext unused) throws SQLException {
    Timestamp finished = row.getTimestamp("finished_at");
    return new Run(
        row.getString("run_id"),
        row.getLong("serial"),
        row.getString("project"),
        RunState.valueOf(row.getString("status")),
        row.getTimestamp("created_at").toInstant(),
        finished == null ? null : finished.toInstant(),
        row.getObject("resume_token_id", UUID.class),
        row.getLong("sequence_base"),
        row.getObject("sequence_checkpoint", Long.class));
  }

  private static Optional<Run> select(Handle handle, String id, String locking) {
    return handle
        .select(
            "SELECT " + COLUMNS + " FROM runs WHERE run_id = ?" + locking, checkId("run_id", id))
        .map(Runs::read)
        .findOne();
  }
}
