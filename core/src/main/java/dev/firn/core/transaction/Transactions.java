package dev.firn.core.transaction;

import dev.firn.core.database.StoredJson;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.ledger.LogOffsets;
import dev.firn.core.transaction.Transaction.Failure;
import dev.firn.core.transaction.Transaction.Kind;
import dev.firn.core.transaction.Transaction.State;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Timestamp;
import java.util.List;
import java.util.Optional;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.statement.StatementContext;
import org.jspecify.annotations.Nullable;

/**
 * The steps in a transaction's life. Each takes a handle, so that a caller can make it in one
 * Postgres transaction with rows of its own.
 */
public final class Transactions {
  private Transactions() {}

  public static long begin(
      Handle handle, String project, String branch, @Nullable String forkFrom) {
    return insert(handle, project, Kind.WRITE, branch, forkFrom);
  }

  /** Begins a merge of the branch into the one it was forked from. The merge deletes it. */
  public static long beginBranchMerge(Handle handle, String project, String branch) {
    return insert(handle, project, Kind.MERGE_BRANCH, branch, null);
  }

  public static long beginBranchDeletion(Handle handle, String project, String branch) {
    return insert(handle, project, Kind.DELETE_BRANCH, branch, null);
  }

  private static long insert(
      Handle handle, String project, Kind kind, String branch, @Nullable String forkFrom) {
    return handle
        .select(
            "INSERT INTO transactions (project, kind, state, branch, fork_from)"
                + " VALUES (?, ?, 'OPEN', ?, ?) RETURNING transaction_id",
            project,
            kind.name(),
            Branches.checkName(branch),
            forkFrom == null ? null : Branches.checkName(forkFrom))
        .mapTo(long.class)
        .one();
  }

  public static Optional<Transaction> find(Handle handle, long id) {
    return select(handle, "WHERE transaction_id = ?", id).stream().findFirst();
  }

  /** Finds a transaction and keeps its state from changing until the handle's own has ended. */
  public static Optional<Transaction> lock(Handle handle, long id) {
    return select(handle, "WHERE transaction_id = ? FOR NO KEY UPDATE", id).stream().findFirst();
  }

  public static List<Transaction> committing(Handle handle) {
    return select(handle, "WHERE state = 'COMMITTING' ORDER BY transaction_id");
  }

  /** Hands an open transaction to the job. Attempts still running can no longer finish. */
  public static boolean requestCommit(Handle handle, long id, LogOffsets barrier) {
    return handle.execute(
            "UPDATE transactions SET state = 'COMMITTING', barrier = ?"
                + " WHERE transaction_id = ? AND state = 'OPEN'",
            StoredJson.write(barrier),
            id)
        == 1;
  }

  /** Aborts a transaction, also one that is committing. False if it had ended already. */
  public static boolean abort(Handle handle, long id, Failure reason) {
    return handle.execute(
            """
            UPDATE transactions
            SET state = 'ABORTED', error_code = ?, error = ?, error_details = ?, finished_at = now()
            WHERE transaction_id = ? AND state IN ('OPEN', 'COMMITTING')
            """,
            reason.code().name(),
            reason.message().replace('\0', ' '),
            StoredJson.write(reason.details()),
            id)
        == 1;
  }

  /** For the job, inside the commit that publishes it. False if it has ended meanwhile. */
  public static boolean markCommitted(Handle commit, long id, long commitId) {
    return commit.execute(
            "UPDATE transactions SET state = 'COMMITTED', commit_id = ?, finished_at = now()"
                + " WHERE transaction_id = ? AND state = 'COMMITTING'",
            commitId,
            id)
        == 1;
  }

  /** Whether any files are staged for it. The job deletes those of an aborted transaction. */
  public static boolean hasStagedFiles(Handle handle, long id) {
    return handle
        .select(
            "SELECT EXISTS (SELECT FROM attempts JOIN attempt_changes USING (attempt_id)"
                + " WHERE transaction_id = ?)",
            id)
        .mapTo(boolean.class)
        .one();
  }

  /** The refusal of work in a transaction that has moved on. */
  public static FirnException notOpen(Transaction transaction) {
    return new FirnException(
            ErrorCode.CONFLICT,
            "Transaction " + transaction.id() + " is " + transaction.state() + ", not OPEN")
        .with("transaction_id", transaction.id())
        .with("state", transaction.state().name());
  }

  private static List<Transaction> select(Handle handle, String condition, Object... arguments) {
    return handle
        .select("SELECT * FROM transactions " + condition, arguments)
        .map(Transactions::read)
        .list();
  }

  /** Maps a row with all the columns of {@code transactions}. */
  public static Transaction read(ResultSet row, StatementContext unused) throws SQLException {
    String barrier = row.getString("barrier");
    String code = row.getString("error_code");
    Timestamp finishedAt = row.getTimestamp("finished_at");
    return new Transaction(
        row.getLong("transaction_id"),
        row.getString("project"),
        Kind.valueOf(row.getString("kind")),
        State.valueOf(row.getString("state")),
        row.getString("branch"),
        row.getString("fork_from"),
        barrier == null ? new LogOffsets() : StoredJson.read(barrier, LogOffsets.class),
        row.getObject("commit_id", Long.class),
        code == null
            ? null
            : new Failure(
                ErrorCode.valueOf(code),
                row.getString("error"),
                StoredJson.readObject(row.getString("error_details"))),
        row.getTimestamp("created_at").toInstant(),
        finishedAt == null ? null : finishedAt.toInstant());
  }
}
