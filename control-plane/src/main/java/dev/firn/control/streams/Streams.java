package dev.firn.control.streams;

import dev.firn.core.ledger.Ranges;
import java.util.Optional;
import org.jdbi.v3.core.Jdbi;

/** Reads what Postgres knows of streams. */
public final class Streams {
  private final Jdbi jdbi;

  public Streams(Jdbi jdbi) {
    this.jdbi = jdbi;
  }

  public Optional<StreamStatus> status(StreamName stream) {
    return jdbi.withHandle(
        handle ->
            handle
                .createQuery(
                    """
                    SELECT (coalesce(accepted, '{}') + coalesce(committed, '{}'))::text,
                        unbroken_end(committed)
                    FROM (SELECT accepted FROM streams
                          WHERE project = :project AND stream = :name) s
                    FULL JOIN (SELECT committed FROM stream_commits
                               WHERE project = :project AND stream = :name) c ON true
                    """)
                .bindMethods(stream)
                .map(
                    (row, unused) ->
                        StreamStatus.of(
                            Ranges.parse(row.getString(1)), row.getObject(2, Long.class)))
                .findOne());
  }

  boolean isCommitted(StreamName stream, long sequence) {
    return jdbi.withHandle(
        handle ->
            handle
                .select(
                    "SELECT EXISTS (SELECT FROM stream_commits"
                        + " WHERE project = ? AND stream = ? AND committed @> ?)",
                    stream.project(),
                    stream.name(),
                    sequence)
                .mapTo(boolean.class)
                .one());
  }
}
