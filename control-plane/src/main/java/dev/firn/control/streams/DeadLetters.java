package dev.firn.control.streams;

import dev.firn.core.ledger.LogOffset;
import java.time.Duration;
import java.util.Optional;
import org.jdbi.v3.core.Jdbi;

/** Tells a waiting sender that the job could not write its batch. */
public final class DeadLetters {
  private final Jdbi jdbi;
  private final Duration deduplicationWindow;

  public DeadLetters(Jdbi jdbi, Duration deduplicationWindow) {
    this.jdbi = jdbi;
    this.deduplicationWindow = deduplicationWindow;
  }

  /** Looks under the label too: the copy that the job tried may not be the one acknowledged. */
  Optional<String> reason(Receipt receipt) {
    BatchLabel label = receipt.label();
    LogOffset offset = receipt.offset();
    return jdbi.withHandle(
        handle ->
            handle
                .createQuery(
                    """
                    SELECT reason FROM dead_letters
                    WHERE (log_partition = :partition AND log_offset = :offset)
                        OR (project = :project AND stream = :name
                            AND created_at > now() - make_interval(secs => :window)
                            AND (batch_id = :batchId
                                OR (batch_id IS NULL AND :bySequence AND sequence = :sequence)))
                    LIMIT 1
                    """)
                .bind("partition", offset == null ? -1 : offset.partition())
                .bind("offset", offset == null ? -1 : offset.offset())
                .bindMethods(label.stream())
                .bind("window", deduplicationWindow.toSeconds())
                .bind("batchId", label.batchId())
                .bind("bySequence", label.batchId() == null)
                .bind("sequence", label.sequence())
                .mapTo(String.class)
                .findOne());
  }
}
