package dev.firn.control.streams;

import dev.firn.core.ledger.LogOffset;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/** Reads the batches that the job could not write. */
public final class DeadLetters {
  record DeadLetter(
      int partition,
      long offset,
      String table,
      String stream,
      @Nullable String batchId,
      @Nullable Long sequence,
      String reason,
      String recordLocation,
      Instant createdAt) {}

  private final Jdbi jdbi;
  private final Duration deduplicationWindow;

  public DeadLetters(Jdbi jdbi, Duration deduplicationWindow) {
    this.jdbi = jdbi;
    this.deduplicationWindow = deduplicationWindow;
  }

  long count(String project) {
    return jdbi.withHandle(
        handle ->
            handle
                .select("SELECT count(*) FROM dead_letters WHERE project = ?", project)
                .mapTo(long.class)
                .one());
  }

  List<DeadLetter> newest(String project, int limit) {
    return jdbi.withHandle(
        handle ->
            handle
                .select(
                    "SELECT * FROM dead_letters WHERE project = ? ORDER BY created_at DESC LIMIT ?",
                    project,
                    limit)
                .map(
                    (row, unused) ->
                        new DeadLetter(
                            row.getInt("log_partition"),
                            row.getLong("log_offset"),
                            row.getString("table_name"),
                            row.getString("stream"),
                            row.getString("batch_id"),
                            row.getObject("sequence", Long.class),
                            row.getString("reason"),
                            row.getString("record_location"),
                            row.getTimestamp("created_at").toInstant()))
                .list());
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
