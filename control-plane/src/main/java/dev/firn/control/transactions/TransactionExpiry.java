package dev.firn.control.transactions;

import dev.firn.control.transactions.sources.Sources;
import dev.firn.core.transaction.Transactions;
import java.time.Duration;
import java.util.List;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;

/** Aborts abandoned transactions, and forgets those that ended long ago. */
final class TransactionExpiry {
  private static final int AT_ONCE = 1_000;

  private static final String IDLE =
      """
      SELECT transaction_id FROM transactions t JOIN transaction_timeouts USING (transaction_id)
      WHERE state = 'OPEN' AND active_at + idle_seconds * interval '1 s' < now()
          AND NOT EXISTS (
              SELECT FROM contributions c
              WHERE c.transaction_id = t.transaction_id AND status = 'IN_PROGRESS')
      """;

  private final Jdbi jdbi;
  private final Sources sources;
  private final Duration retention;

  TransactionExpiry(Jdbi jdbi, Sources sources, Duration retention) {
    this.jdbi = jdbi;
    this.sources = sources;
    this.retention = retention;
  }

  void abortIdle() {
    for (long id : ids(IDLE + " LIMIT ?", AT_ONCE)) {
      if (jdbi.inTransaction(handle -> abortIfStillIdle(handle, id))) {
        sources.discardKept(id);
      }
    }
  }

  /** Their contributions and idempotency keys go with them. */
  void forgetEnded() {
    List<Long> ended;
    do {
      ended =
          ids(
              """
              SELECT transaction_id FROM transactions t
              WHERE finished_at < now() - ? * interval '1 ms' AND NOT EXISTS (
                  SELECT FROM attempts a JOIN attempt_changes USING (attempt_id)
                  WHERE a.transaction_id = t.transaction_id)
              LIMIT ?
              """,
              retention.toMillis(),
              AT_ONCE);
      for (long id : ended) {
        sources.purgeKept(id);
        jdbi.useHandle(
            handle -> handle.execute("DELETE FROM transactions WHERE transaction_id = ?", id));
      }
    } while (ended.size() == AT_ONCE);
  }

  private static boolean abortIfStillIdle(Handle handle, long id) {
    Transactions.lock(handle, id);
    boolean idle =
        handle.select(IDLE + " AND transaction_id = ?", id).mapTo(long.class).findOne().isPresent();
    if (idle) {
      TransactionService.abandonAsIdle(handle, id);
    }
    return idle;
  }

  private List<Long> ids(String query, Object... arguments) {
    return jdbi.withHandle(handle -> handle.select(query, arguments).mapTo(long.class).list());
  }
}
