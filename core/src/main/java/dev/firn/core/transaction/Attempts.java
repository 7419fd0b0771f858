package dev.firn.core.transaction;

import dev.firn.core.catalog.TableVersion;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import org.jdbi.v3.core.Handle;

/**
 * Tries at sending rows to one table of a transaction. An attempt's batches carry its id, and count
 * only if it finishes while the transaction is open. So a dead or cancelled sender leaves nothing.
 */
public final class Attempts {
  /** A finished attempt, with how many of its rows checkpoints have staged so far. */
  public record Finished(long id, UUID table, Mode mode, long rows, long stagedRows) {}

  private Attempts() {}

  public static long start(Handle handle, long transactionId, TableVersion table, Mode mode) {
    if (mode == Mode.MERGE && !table.keyed()) {
      throw new FirnException(
              ErrorCode.INVALID_ARGUMENT, "Table " + table.name() + " has no key to merge by")
          .with("table", table.name().toString());
    }
    return handle.inTransaction(
        locked -> {
          Transaction transaction =
              Transactions.lock(locked, transactionId)
                  .orElseThrow(
                      () ->
                          new FirnException(
                              ErrorCode.NOT_FOUND, "There is no transaction " + transactionId));
          if (transaction.state() != Transaction.State.OPEN) {
            throw Transactions.notOpen(transaction);
          }
          checkSameMode(locked, transactionId, table, mode);
          return locked
              .select(
                  "INSERT INTO attempts (transaction_id, table_id, mode, state)"
                      + " VALUES (?, ?, ?, 'RUNNING') RETURNING attempt_id",
                  transactionId,
                  table.id(),
                  mode.name())
              .mapTo(long.class)
              .one();
        });
  }

  private static void checkSameMode(
      Handle handle, long transactionId, TableVersion table, Mode mode) {
    String earlier =
        handle
            .select(
                "SELECT mode FROM attempts"
                    + " WHERE transaction_id = ? AND table_id = ? AND state <> 'FAILED' LIMIT 1",
                transactionId,
                table.id())
            .mapTo(String.class)
            .findOne()
            .orElse(mode.name());
    if (!earlier.equals(mode.name())) {
      throw new FirnException(
              ErrorCode.CONFLICT,
              "This transaction already writes table %s in mode %s"
                  .formatted(table.name(), earlier.toLowerCase(Locale.ROOT)))
          .with("table", table.name().toString());
    }
  }

  /**
   * Records that the log holds all of the attempt's rows. False if the attempt was failed or its
   * transaction is no longer open, in which case none of them will be published.
   */
  public static boolean finish(Handle handle, long attemptId, long rows) {
    return handle.execute(
            """
            UPDATE attempts a SET state = 'FINISHED', row_count = ?
            WHERE attempt_id = ? AND state = 'RUNNING' AND EXISTS (
                SELECT FROM transactions t
                WHERE t.transaction_id = a.transaction_id AND t.state = 'OPEN' FOR SHARE)
            """,
            rows,
            attemptId)
        == 1;
  }

  /** Voids a running attempt. */
  public static void fail(Handle handle, long attemptId) {
    handle.execute(
        "UPDATE attempts SET state = 'FAILED' WHERE attempt_id = ? AND state = 'RUNNING'",
        attemptId);
  }

  public static List<Finished> finished(Handle handle, long transactionId) {
    return handle
        .select(
            """
            SELECT attempt_id, table_id, mode, row_count, (
                SELECT coalesce(sum(c.row_count), 0) FROM attempt_changes c
                WHERE c.attempt_id = a.attempt_id)
            FROM attempts a WHERE transaction_id = ? AND state = 'FINISHED' ORDER BY attempt_id
            """,
            transactionId)
        .map(
            (row, unused) ->
                new Finished(
                    row.getLong(1),
                    row.getObject(2, UUID.class),
                    Mode.valueOf(row.getString(3)),
                    row.getLong(4),
                    row.getLong(5)))
        .list();
  }
}
