package dev.firn.control.bulk;

import dev.firn.core.database.StoredJson;
import java.util.Optional;
import org.jdbi.v3.core.Handle;

/**
 * The idempotency keys of loads.
 *
 * <p>A load claims its key only as it asks for the commit, in the same Postgres transaction. So a
 * load that died earlier holds nothing that a retry must wait for, and of loads that run at once
 * only one reaches the job. The job's commit marks the transaction, and with it the key, COMMITTED.
 */
final class LoadKeys {
  /** A load that is committing or has committed. */
  record Claim(long transactionId, String requestHash, LoadResult result) {}

  private LoadKeys() {}

  static Optional<Claim> find(Handle handle, String project, String key) {
    return handle
        .select(
            "SELECT transaction_id, request_hash, result"
                + " FROM load_keys k JOIN transactions USING (transaction_id)"
                + " WHERE k.project = ? AND idempotency_key = ? AND state <> 'ABORTED'",
            project,
            key)
        .map(
            (row, unused) ->
                new Claim(
                    row.getLong(1),
                    row.getString(2),
                    StoredJson.read(row.getString(3), LoadResult.class)))
        .findOne();
  }

  /** Gives the claim that holds the key: this one, or an earlier one. */
  static Claim claim(Handle transaction, String project, String key, Claim mine) {
    transaction.execute("SELECT pg_advisory_xact_lock(hashtext(?), hashtext(?))", project, key);
    Optional<Claim> earlier = find(transaction, project, key);
    if (earlier.isPresent()) {
      return earlier.get();
    }
    transaction.execute(
        """
        INSERT INTO load_keys VALUES (?, ?, ?, ?, ?) ON CONFLICT (project, idempotency_key)
        DO UPDATE SET transaction_id = excluded.transaction_id,
            request_hash = excluded.request_hash, result = excluded.result
        """,
        project,
        key,
        mine.transactionId(),
        mine.requestHash(),
        StoredJson.write(mine.result()));
    return mine;
  }
}
