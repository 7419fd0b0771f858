package dev.firn.control.transactions.queue;

import dev.firn.control.transactions.sources.Source;
import dev.firn.control.transactions.sources.SourceFailures;
import dev.firn.control.transactions.writing.Tally;
import dev.firn.core.transaction.Transaction;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One file or body in a transaction. The times and counts are those of its latest try.
 *
 * @param async how it ran last, which a retry can change
 * @param startedAt null while it is queued
 * @param readAt when its source ended or failed
 * @param loadedAt when the log had all of it, or loading failed
 * @param rows those read so far; they count only once it is FINISHED
 */
public record Contribution(
    long id,
    String project,
    ContributionRequest request,
    @Nullable String idempotencyKey,
    boolean async,
    Status status,
    Instant createdAt,
    @Nullable Instant startedAt,
    @Nullable Instant readAt,
    @Nullable Instant loadedAt,
    long bytes,
    long rows,
    long warningCount,
    List<Tally.Warning> warnings,
    Transaction.@Nullable Failure failure,
    List<FailedRetry> failedRetries,
    @Nullable String bodyHash) {

  /** A failure is named after the phase that it ended. */
  public enum Status {
    IN_PROGRESS,
    CREATE_FAILED,
    START_FAILED,
    READ_FAILED,
    LOAD_FAILED,
    CANCELLED,
    FINISHED
  }

  /** An earlier try. A stored format; times are epoch milliseconds, or 0 if never reached. */
  public record FailedRetry(
      long startTime, long readTime, long bytes, long rows, Transaction.Failure failure) {
    public int httpError() {
      return detail(failure, SourceFailures.HTTP_ERROR);
    }

    public int systemError() {
      return detail(failure, SourceFailures.SYSTEM_ERROR);
    }
  }

  public long rowsLoaded() {
    return status == Status.FINISHED ? rows : 0;
  }

  /** The source's HTTP status if it was 400 or more, else 0. */
  public int httpError() {
    return detail(failure, SourceFailures.HTTP_ERROR);
  }

  /** The errno of a failure to read, else 0. */
  public int systemError() {
    return detail(failure, SourceFailures.SYSTEM_ERROR);
  }

  /** Whether it ended without its rows, and its bytes can be read again. */
  public boolean canRetry() {
    return request.source().kind() != Source.Kind.PUSHED
        && status != Status.IN_PROGRESS
        && status != Status.FINISHED
        && status != Status.CREATE_FAILED;
  }

  private static int detail(Transaction.@Nullable Failure failure, String name) {
    return failure != null && failure.details().get(name) instanceof Number number
        ? number.intValue()
        : 0;
  }
}
