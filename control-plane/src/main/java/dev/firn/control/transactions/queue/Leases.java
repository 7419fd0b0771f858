package dev.firn.control.transactions.queue;

import dev.firn.control.transactions.queue.Contribution.Status;
import dev.firn.control.transactions.writing.Tally;
import dev.firn.core.database.StoredJson;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.transaction.Transaction.Failure;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/** Grants, renews and takes back the leases on contributions, by Postgres's clock. */
public final class Leases {
  /** Keeps a file that kills whoever reads it from going round the replicas for ever. */
  private static final int MAX_TAKEOVERS = 10;

  private static final Failure REPLICA_STOPPED =
      new Failure(ErrorCode.UNAVAILABLE, "The replica that was reading it stopped", Map.of());

  private final Jdbi jdbi;
  private final Duration length;

  public Leases(Jdbi jdbi, Duration length) {
    this.jdbi = jdbi;
    this.length = length;
  }

  /** Leases the oldest queued contribution whose project is under its limit. */
  Optional<Lease> takeNext() {
    return jdbi.inTransaction(
        handle -> {
          // Two replicas that counted a project's running work at once could both add to it.
          handle.execute("SELECT pg_advisory_xact_lock(hashtext('firn.contributions'))");
          return handle
              .select(
                  """
                  SELECT contribution_id FROM contributions
                  WHERE status = 'IN_PROGRESS' AND lease_id IS NULL AND project NOT IN (
                      SELECT project FROM source_settings s WHERE max_running > 0
                          AND max_running <= (
                              SELECT count(*) FROM contributions c
                              WHERE c.project = s.project AND status = 'IN_PROGRESS' AND async
                                  AND lease_id IS NOT NULL))
                  ORDER BY queued_at, contribution_id LIMIT 1 FOR NO KEY UPDATE SKIP LOCKED
                  """)
              .mapTo(long.class)
              .findOne()
              .map(id -> grant(handle, id));
        });
  }

  /** The caller has the row locked. */
  Lease grant(Handle handle, long contributionId) {
    UUID id = UUID.randomUUID();
    int retries =
        handle
            .select(
                "UPDATE contributions SET lease_id = ?, started_at = now(),"
                    + " lease_expires_at = now() + ? * interval '1 ms'"
                    + " WHERE contribution_id = ? RETURNING retries_left",
                id,
                length.toMillis(),
                contributionId)
            .mapTo(int.class)
            .one();
    return new Lease(id, ContributionRows.find(handle, contributionId).orElseThrow(), retries);
  }

  /** Also records the progress. False if the lease is lost. */
  boolean renew(Lease lease, Tally tally) {
    return jdbi.withHandle(
        handle ->
            handle.execute(
                    "UPDATE contributions SET lease_expires_at = now() + ? * interval '1 ms',"
                        + " byte_count = ?, row_count = ?, warning_count = ?"
                        + " WHERE contribution_id = ? AND lease_id = ?",
                    length.toMillis(),
                    tally.bytes(),
                    tally.rows(),
                    tally.warningCount(),
                    lease.contribution().id(),
                    lease.id())
                == 1);
  }

  /** Lets the next {@link #reclaimExpired}, on any replica, have it. */
  void giveUp(Lease lease) {
    jdbi.useHandle(
        handle ->
            handle.execute(
                "UPDATE contributions SET lease_expires_at = now()"
                    + " WHERE contribution_id = ? AND lease_id = ?",
                lease.contribution().id(),
                lease.id()));
  }

  /**
   * Stores how a try ended and, unless that is IN_PROGRESS, ends the lease. False if it is lost.
   */
  static boolean record(
      Handle handle,
      Lease lease,
      Status status,
      Tally tally,
      @Nullable Failure failure,
      @Nullable String bodyHash) {
    Instant readAt = tally.readAt();
    long millisSinceRead = readAt == null ? 0 : Duration.between(readAt, Instant.now()).toMillis();
    return handle.execute(
            """
            UPDATE contributions SET status = ?, lease_id = CASE WHEN ? THEN lease_id END,
                read_at = greatest(started_at, clock_timestamp() - ? * interval '1 ms'),
                loaded_at = CASE WHEN ? THEN clock_timestamp() END,
                byte_count = ?, row_count = ?, warning_count = ?, warnings = ?, failure = ?,
                body_hash = coalesce(?, body_hash)
            WHERE contribution_id = ? AND lease_id = ?
            """,
            status.name(),
            status == Status.IN_PROGRESS,
            Math.max(0, millisSinceRead),
            status == Status.FINISHED || status == Status.LOAD_FAILED,
            tally.bytes(),
            tally.rows(),
            tally.warningCount(),
            StoredJson.write(tally.warnings()),
            failure == null ? null : StoredJson.write(failure),
            bodyHash,
            lease.contribution().id(),
            lease.id())
        == 1;
  }

  /**
   * Queues a dead replica's queued work again. Its blocking work fails instead: the sender saw the
   * connection break and may send the same rows anew.
   */
  public void reclaimExpired() {
    jdbi.useTransaction(
        handle -> {
          for (Contribution orphan :
              ContributionRows.select(
                  handle,
                  "status = 'IN_PROGRESS' AND lease_id IS NOT NULL AND lease_expires_at <= now()"
                      + " FOR NO KEY UPDATE SKIP LOCKED")) {
            reclaim(handle, orphan);
          }
        });
  }

  private static void reclaim(Handle handle, Contribution orphan) {
    int takeovers =
        handle
            .select(
                "UPDATE contributions SET lease_id = NULL, takeovers = takeovers + 1"
                    + " WHERE contribution_id = ? RETURNING takeovers",
                orphan.id())
            .mapTo(int.class)
            .one();
    if (orphan.async() && takeovers <= MAX_TAKEOVERS) {
      ContributionRows.restart(
          handle, orphan, REPLICA_STOPPED, true, ContributionRows.retries(orphan.request()));
    } else {
      handle.execute(
          "UPDATE contributions SET status = 'READ_FAILED', read_at = now(), failure = ?"
              + " WHERE contribution_id = ?",
          StoredJson.write(REPLICA_STOPPED),
          orphan.id());
    }
  }
}
