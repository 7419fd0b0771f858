package dev.firn.core.ledger;

import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import org.jdbi.v3.core.Jdbi;

/** Where the job leaves word of its failures, for the control plane to pass on. */
public final class JobFaults {
  private static final int MAX_MESSAGE_LENGTH = 1_000;

  /** What failed. Postgres holds these names. */
  public enum Kind {
    /** The log lacks what the ledger needs. The job has ended. */
    LOG_LOST,
    /** The job's state cannot be continued. The job has ended. */
    STATE_MISMATCH,
    /** A task failed, and Flink restarts it. */
    TASK_FAILED,
    /** A newer job has taken over. This one has ended. */
    FENCED,
    /** The subject is a table whose staged changes could not be published. */
    PUBLICATION,
    /** The subject is a transaction that could not be committed. */
    TRANSACTION
  }

  /** The latest failure of its kind and subject. The subject is empty for the whole job. */
  public record Fault(Kind kind, String subject, String message, Instant seenAt) {}

  private final Jdbi jdbi;

  public JobFaults(Jdbi jdbi) {
    this.jdbi = jdbi;
  }

  public void record(Kind kind, String subject, String message) {
    jdbi.useHandle(
        handle -> {
          handle.execute(
              """
              INSERT INTO job_faults (kind, subject, message) VALUES (?, ?, ?)
              ON CONFLICT (kind, subject)
              DO UPDATE SET message = excluded.message, seen_at = excluded.seen_at
              """,
              kind.name(),
              subject,
              message
                  .substring(0, Math.min(message.length(), MAX_MESSAGE_LENGTH))
                  .replace('\0', ' '));
          handle.execute(
              "DELETE FROM job_faults WHERE subject <> '' AND seen_at < now() - interval '1 day'");
        });
  }

  /** For a job that has started and committed. */
  public void forgetThoseOfTheJob() {
    jdbi.useHandle(handle -> handle.execute("DELETE FROM job_faults WHERE subject = ''"));
  }

  /** Leaves out kinds that only a later version knows. */
  public List<Fault> all() {
    return jdbi.withHandle(
        handle ->
            handle
                .select("SELECT * FROM job_faults WHERE kind = ANY (:kinds)")
                .bindArray(
                    "kinds", String.class, Arrays.stream(Kind.values()).map(Kind::name).toList())
                .map(
                    (row, unused) ->
                        new Fault(
                            Kind.valueOf(row.getString("kind")),
                            row.getString("subject"),
                            row.getString("message"),
                            row.getTimestamp("seen_at").toInstant()))
                .list());
  }
}
