package dev.firn.job.commit;

import dev.firn.core.database.StoredJson;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.apache.iceberg.io.FileIO;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The files that checkpoints have staged for the attempts of transactions. */
public final class AttemptChanges {
  private static final Logger LOG = LoggerFactory.getLogger(AttemptChanges.class);

  private AttemptChanges() {}

  static void stage(Handle transaction, TableChange change) {
    transaction.execute(
        "INSERT INTO attempt_changes (attempt_id, table_id, change, row_count) VALUES (?, ?, ?, ?)",
        change.attempt(),
        change.tableId(),
        StoredJson.write(change),
        change.rows());
  }

  public static List<TableChange> ofTable(Handle handle, UUID table) {
    return select(handle, "SELECT change FROM attempt_changes WHERE table_id = ?", table);
  }

  /** What a transaction's finished attempts wrote, in the order of their rows. */
  public static List<TableChange> finished(Handle handle, long transactionId) {
    return select(
        handle,
        "SELECT change FROM attempt_changes JOIN attempts USING (attempt_id)"
            + " WHERE transaction_id = ? AND state = 'FINISHED' ORDER BY attempt_id, change_id",
        transactionId);
  }

  /** Lets go of the files that the commit publishes, which must never be discarded. */
  public static void forgetFinished(Handle commit, long transactionId) {
    commit.execute(
        "DELETE FROM attempt_changes c USING attempts a"
            + " WHERE a.attempt_id = c.attempt_id AND transaction_id = ? AND state = 'FINISHED'",
        transactionId);
  }

  /** Deletes the files that can no longer be published. No attempt or abort is ever undone. */
  public static void discardUnwanted(Jdbi jdbi, FileIO io) {
    List<Map.Entry<Long, String>> unwanted =
        jdbi.withHandle(
            handle ->
                handle
                    .select(
                        """
                        SELECT change_id, change FROM attempt_changes
                        LEFT JOIN attempts a USING (attempt_id)
                        LEFT JOIN transactions t USING (transaction_id)
                        WHERE a.state IS NULL OR a.state = 'FAILED' OR t.state = 'ABORTED'
                            OR (a.state = 'RUNNING' AND t.state <> 'OPEN')
                        LIMIT 2000
                        """)
                    .map((row, unused) -> Map.entry(row.getLong(1), row.getString(2)))
                    .list());
    for (Map.Entry<Long, String> change : unwanted) {
      StoredJson.read(change.getValue(), TableChange.class)
          .files()
          .forEach(file -> deleteOrLeaveToTheSweep(io, file.location()));
    }
    if (!unwanted.isEmpty()) {
      jdbi.useHandle(
          handle ->
              handle
                  .createUpdate("DELETE FROM attempt_changes WHERE change_id = ANY(:ids)")
                  .bindArray("ids", Long.class, unwanted.stream().map(Map.Entry::getKey).toList())
                  .execute());
    }
  }

  private static void deleteOrLeaveToTheSweep(FileIO io, String location) {
    try {
      io.deleteFile(location);
    } catch (RuntimeException e) {
      LOG.warn("Cannot delete the staged file {}", location, e);
    }
  }

  private static List<TableChange> select(Handle handle, String query, Object argument) {
    return handle
        .select(query, argument)
        .mapTo(String.class)
        .map(json -> StoredJson.read(json, TableChange.class))
        .list();
  }
}
