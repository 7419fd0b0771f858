package dev.firn.job.commit;

import java.util.OptionalLong;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;

/**
 * A job's right to write the ledger. It ends when a job with another id starts.
 *
 * @param turn if present, the right also ends when the same job starts its committer again
 */
public record Epoch(long value, OptionalLong turn) {
  /**
   * Takes the next epoch for a new job id, or finds the one it has. Every operator does this before
   * it reads the ledger, so no older job can publish after that reading.
   */
  public static Epoch join(Jdbi jdbi, String jobId) {
    return jdbi.inTransaction(
        handle -> {
          long current = lock(handle).epoch();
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
                      .one(),
                  OptionalLong.empty());
          epoch.hold(handle);
          return epoch;
        });
  }

  /**
   * Shuts out the job's earlier attempts. One that wakes from a freeze could otherwise publish
   * files that its successor has swept as orphans.
   */
  public Epoch withNextTurn(Jdbi jdbi) {
    return jdbi.inTransaction(
        handle -> {
          hold(handle);
          handle.execute("UPDATE ledger_head SET committer_turn = committer_turn + 1");
          return new Epoch(value, OptionalLong.of(lock(handle).turn()));
        });
  }

  /**
   * Locks the ledger until the transaction ends.
   *
   * @throws FencedException if another job has taken over
   * @throws ConflictException if another attempt of this one has
   */
  public void hold(Handle transaction) {
    Head current = lock(transaction);
    if (current.epoch() != value) {
      throw new FencedException(value, current.epoch());
    }
    if (turn.orElse(current.turn()) != current.turn()) {
      throw new ConflictException("Another attempt of this job has taken over");
    }
  }

  private record Head(long epoch, long turn) {}

  private static Head lock(Handle handle) {
    return handle
        .select("SELECT epoch, committer_turn FROM ledger_head FOR UPDATE")
        .map((row, unused) -> new Head(row.getLong(1), row.getLong(2)))
        .one();
  }
}
