package dev.firn.control.transactions.queue;

import dev.firn.control.transactions.queue.Contribution.FailedRetry;
import dev.firn.control.transactions.queue.Contribution.Status;
import dev.firn.control.transactions.sources.Source;
import dev.firn.control.transactions.writing.Tally;
import dev.firn.core.database.StoredJson;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.transaction.Transaction.Failure;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Timestamp;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.statement.Query;
import org.jdbi.v3.core.statement.StatementContext;
import org.jdbi.v3.core.statement.StatementExceptions;
import org.jspecify.annotations.Nullable;

/**
 * The contributions table. Whoever changes more than one kind of row locks the transaction's first,
 * then the contribution's, then the attempt's.
 */
public final class ContributionRows {
  /** Explicit retries have no limit, so only the latest failures are kept. */
  private static final int MAX_FAILED_RETRIES = 1_000;

  private ContributionRows() {}

  /** How many of a transaction's contributions have each status, for those that occur. */
  public static Map<Status, Long> countByStatus(Handle handle, long transactionId) {
    Map<Status, Long> counts = new TreeMap<>();
    handle
        .select(
            "SELECT status, count(*) FROM contributions WHERE transaction_id = ? GROUP BY status",
            transactionId)
        .map((row, unused) -> Map.entry(Status.valueOf(row.getString(1)), row.getLong(2)))
        .forEach(count -> counts.put(count.getKey(), count.getValue()));
    return counts;
  }

  /** Fails what is still queued or running when its transaction ends. */
  public static void failUnfinished(Handle handle, long transactionId) {
    handle.execute(
        """
        UPDATE contributions SET failure = ?, lease_id = NULL,
            status = CASE WHEN started_at IS NULL THEN 'START_FAILED' ELSE 'LOAD_FAILED' END,
            loaded_at = CASE WHEN started_at IS NOT NULL THEN now() END,
            started_at = coalesce(started_at, now())
        WHERE transaction_id = ? AND status = 'IN_PROGRESS'
        """,
        StoredJson.write(
            new Failure(ErrorCode.CONFLICT, "The transaction ended before it did", Map.of())),
        transactionId);
  }

  /** Queued, unless it is refused. */
  static long insert(
      Handle handle,
      String project,
      ContributionRequest request,
      @Nullable String key,
      @Nullable String bodyHash,
      @Nullable Failure refusal) {
    return withoutArgumentsInErrors(
            handle.select(
                """
                INSERT INTO contributions (transaction_id, project, idempotency_key, request, async,
                    status, retries_left, body_hash, failure)
                VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) RETURNING contribution_id
                """,
                request.transactionId(),
                project,
                key,
                StoredJson.write(request),
                request.async(),
                (refusal == null ? Status.IN_PROGRESS : Status.CREATE_FAILED).name(),
                retries(request),
                bodyHash,
                refusal == null ? null : StoredJson.write(refusal)))
        .mapTo(long.class)
        .one();
  }

  /** Puts the request that was sent again in the place of one that failed. */
  static void replaceRequest(
      Handle handle, long id, ContributionRequest request, @Nullable String bodyHash) {
    withoutArgumentsInErrors(
            handle.select(
                "UPDATE contributions SET request = ?, body_hash = ? WHERE contribution_id = ?"
                    + " RETURNING contribution_id",
                StoredJson.write(request),
                bodyHash,
                id))
        .mapTo(long.class)
        .one();
  }

  static int retries(ContributionRequest request) {
    return request.source().kind() == Source.Kind.PUSHED ? 0 : request.maxRetries();
  }

  /** Archives the latest try and clears the row for another. It leaves the lease as it is. */
  static void restart(
      Handle handle, Contribution last, Failure failure, boolean async, int retries) {
    List<FailedRetry> failed = new ArrayList<>(last.failedRetries());
    failed.add(
        new FailedRetry(
            millis(last.startedAt()), millis(last.readAt()), last.bytes(), last.rows(), failure));
    handle.execute(
        """
        UPDATE contributions SET status = 'IN_PROGRESS', async = ?, retries_left = ?,
            failed_retries = ?, queued_at = now(), read_at = NULL, loaded_at = NULL,
            started_at = CASE WHEN lease_id IS NOT NULL THEN now() END,
            byte_count = 0, row_count = 0, warning_count = 0, warnings = '[]', failure = NULL
        WHERE contribution_id = ?
        """,
        async,
        retries,
        StoredJson.write(
            failed.subList(Math.max(0, failed.size() - MAX_FAILED_RETRIES), failed.size())),
        last.id());
  }

  static void cancel(Handle handle, String condition, long argument) {
    handle.execute(
        "UPDATE contributions SET status = 'CANCELLED', failure = ?, lease_id = NULL"
            + " WHERE status = 'IN_PROGRESS' AND "
            + condition,
        StoredJson.write(new Failure(ErrorCode.CONFLICT, "It was cancelled", Map.of())),
        argument);
  }

  /** Restarts the clock of the transaction's timeout. */
  public static void touch(Handle handle, long transactionId) {
    handle.execute(
        "UPDATE transaction_timeouts SET active_at = now() WHERE transaction_id = ?",
        transactionId);
  }

  static Optional<Contribution> find(Handle handle, long id) {
    return select(handle, "contribution_id = ?", id).stream().findFirst();
  }

  static List<Contribution> select(Handle handle, String condition, Object... arguments) {
    return handle
        .select("SELECT * FROM contributions WHERE " + condition, arguments)
        .map(ContributionRows::read)
        .list();
  }

  private static Query withoutArgumentsInErrors(Query query) {
    return query.configure(
        StatementExceptions.class,
        errors -> errors.setMessageRendering(StatementExceptions.MessageRendering.NONE));
  }

  private static Contribution read(ResultSet row, StatementContext unused) throws SQLException {
    String failure = row.getString("failure");
    return new Contribution(
        row.getLong("contribution_id"),
        row.getString("project"),
        StoredJson.read(row.getString("request"), ContributionRequest.class),
        row.getString("idempotency_key"),
        row.getBoolean("async"),
        Status.valueOf(row.getString("status")),
        row.getTimestamp("created_at").toInstant(),
        instant(row.getTimestamp("started_at")),
        instant(row.getTimestamp("read_at")),
        instant(row.getTimestamp("loaded_at")),
        row.getLong("byte_count"),
        row.getLong("row_count"),
        row.getLong("warning_count"),
        List.of(StoredJson.read(row.getString("warnings"), Tally.Warning[].class)),
        failure == null ? null : StoredJson.read(failure, Failure.class),
        List.of(StoredJson.read(row.getString("failed_retries"), FailedRetry[].class)),
        row.getString("body_hash"));
  }

  private static @Nullable Instant instant(@Nullable Timestamp time) {
    return time == null ? null : time.toInstant();
  }

  private static long millis(@Nullable Instant time) {
    return time == null ? 0 : time.toEpochMilli();
  }
}
