package dev.firn.job.commit;

import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;

/** A job's right to write the ledger. It ends when a job with another id starts. */
public record Epoch(long value) {
  /**
   * Takes the next epoch for a new job id, or finds the one it has. Every operator does this before
   * it reads the ledger, so no older job can publish after that reading.
   */
  public static Epoch join(Jdbi jdbi, String jobId) {
    return jdbi.inTransaction(
        handle -> {
          long current = lock(handle);
          int fresh =
              handle.execute(
                  "INSERT INTO job_epochs (job_id, epoch) VALUES (?, ?) ON CONFLICT DO NOTHING",
                  jobId,
                  current + 1);
          handle.execute("UPDATE ledger_head SET epoch = epoch + ?", fresh);
          Epoch epoch =
              new Epoch(
                  handle
                      .select("SELECT epoch FROM job_epochs WHERE job_id = ?", jobId)
                      .mapTo(long.class)
                      .one());
          epoch.hold(handle);
          return epoch;
        });
  }

  /** Locks the ledger until the transaction ends, or throws {@link FencedException}. */
  public void hold(Handle transaction) {
    long current = lock(transaction);
    if (current != value) {
      throw new FencedException(value, current);
    }
  }

  private static long lock(Handle handle) {
    return handle.select("SELECT epoch FROM ledger_head FOR UPDATE").mapTo(long.class).one();
  }
}
