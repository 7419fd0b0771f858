package dev.firn.control.streams;

import dev.firn.control.log.LogTopic;
import dev.firn.core.batch.LogRecord;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.time.Duration;
import java.time.OffsetDateTime;
import java.util.Optional;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/**
 * Streams whose senders work from cached state. Whoever changes that state advances the stream's
 * epoch in the same transaction, and admission then turns away batches from every older cache, at
 * no cost in round trips.
 */
public final class FencedStreams {
  private static final Duration POLL_INTERVAL = Duration.ofMillis(20);

  /** A batch that is still unacknowledged this long after its admission never will be. */
  private static final long IN_FLIGHT_MILLIS = LogRecord.Part.MAX_SEND_MILLIS + 2_000;

  /** The rows of a stream's accepted batches, and its highest sequence if it has any. */
  public record State(long epoch, long rows, @Nullable Long highestSequence) {}

  private final Jdbi jdbi;
  private final LogTopic topic;

  public FencedStreams(Jdbi jdbi, LogTopic topic) {
    this.jdbi = jdbi;
    this.topic = topic;
  }

  /** Gives the stream a new epoch, creating it if need be. */
  public State advance(Handle transaction, StreamName stream) {
    lock(transaction, stream);
    transaction.execute(
        """
        INSERT INTO streams AS s (project, stream, log_partition, epoch) VALUES (?, ?, ?, 1)
        ON CONFLICT (project, stream) DO UPDATE SET epoch = coalesce(s.epoch, 0) + 1
        """,
        stream.project(),
        stream.name(),
        stream.partitionAmong(topic.partitions()));
    return state(transaction, stream).orElseThrow();
  }

  /** After this, no epoch is right. The receipts that {@link #drain} needs are left. */
  public void remove(Handle transaction, StreamName stream) {
    lock(transaction, stream);
    transaction.execute(
        "DELETE FROM streams WHERE project = ? AND stream = ?", stream.project(), stream.name());
    transaction.execute(
        "DELETE FROM receipts WHERE project = ? AND stream = ? AND log_offset IS NOT NULL",
        stream.project(),
        stream.name());
  }

  public Optional<State> state(Handle handle, StreamName stream) {
    return handle
        .select(
            """
            SELECT epoch, accepted_rows, greatest(upper(accepted), upper(committed)) - 1
            FROM streams LEFT JOIN stream_commits USING (project, stream)
            WHERE project = ? AND stream = ?
            """,
            stream.project(),
            stream.name())
        .map(
            (row, unused) ->
                new State(row.getLong(1), row.getLong(2), row.getObject(3, Long.class)))
        .findOne();
  }

  /**
   * Whether a label with a sequence shows that its sender has begun to count anew: the batch is not
   * a repeat, and its sequence is taken, or is {@code first} or lower.
   */
  public boolean countsAnew(Handle handle, BatchLabel label, long first) {
    return handle
        .createQuery(
            """
            SELECT EXISTS (
                SELECT FROM streams s
                WHERE project = :project AND stream = :name
                    AND (:sequence <= :first OR accepted @> :sequence)
                    AND NOT EXISTS (SELECT FROM receipts
                        WHERE project = :project AND stream = :name AND identity = :identity))
            """)
        .bindMethods(label.stream())
        .bind("sequence", label.sequence())
        .bind("first", first)
        .bind("identity", label.identity())
        .mapTo(boolean.class)
        .one();
  }

  /**
   * Waits until each batch with an id that was admitted before this call is on the log or has
   * failed.
   */
  public void drain(StreamName stream) {
    OffsetDateTime start =
        jdbi.withHandle(handle -> handle.select("SELECT now()").mapTo(OffsetDateTime.class).one());
    while (hasBatchInFlight(stream, start)) {
      try {
        Thread.sleep(POLL_INTERVAL.toMillis());
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new FirnException(ErrorCode.UNAVAILABLE, "The server is stopping", e)
            .withRetryAfter(Duration.ofSeconds(1));
      }
    }
  }

  private boolean hasBatchInFlight(StreamName stream, OffsetDateTime admittedBy) {
    return jdbi.withHandle(
        handle ->
            handle
                .select(
                    """
                    SELECT EXISTS (
                        SELECT FROM receipts
                        WHERE project = ? AND stream = ? AND log_offset IS NULL
                            AND received_at BETWEEN now() - ? * interval '1 ms' AND ?)
                    """,
                    stream.project(),
                    stream.name(),
                    IN_FLIGHT_MILLIS,
                    admittedBy)
                .mapTo(boolean.class)
                .one());
  }

  private static void lock(Handle transaction, StreamName stream) {
    transaction.execute(
        "SELECT pg_advisory_xact_lock(fence_lock(?, ?))", stream.project(), stream.name());
  }
}
