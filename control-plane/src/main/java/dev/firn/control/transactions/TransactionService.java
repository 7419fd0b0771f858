package dev.firn.control.transactions;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.firn.control.log.LogTopic;
import dev.firn.control.log.ProgressWatcher;
import dev.firn.control.transactions.queue.Contribution;
import dev.firn.control.transactions.queue.ContributionRows;
import dev.firn.control.transactions.queue.Polling;
import dev.firn.control.transactions.sources.Sources;
import dev.firn.core.catalog.TableName;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.ledger.LogOffsets;
import dev.firn.core.transaction.Branches;
import dev.firn.core.transaction.Transaction;
import dev.firn.core.transaction.Transaction.Failure;
import dev.firn.core.transaction.Transaction.State;
import dev.firn.core.transaction.Transactions;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.ToLongFunction;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/** Begins and ends transactions, for every protocol. Callers check access first. */
public final class TransactionService {
  private static final String TIMED_OUT = "timed_out";
  private static final Duration MAX_TIMEOUT = Duration.ofDays(30);

  private final Jdbi jdbi;
  private final LogTopic topic;
  private final ProgressWatcher watcher;
  private final Sources sources;
  private final Duration defaultTimeout;
  private final Duration maxWait;

  TransactionService(
      Jdbi jdbi,
      LogTopic topic,
      ProgressWatcher watcher,
      Sources sources,
      Duration defaultTimeout,
      Duration maxWait) {
    this.jdbi = jdbi;
    this.topic = topic;
    this.watcher = watcher;
    this.sources = sources;
    this.defaultTimeout = defaultTimeout;
    this.maxWait = maxWait;
  }

  /** Begins one on main with the default timeout, in the caller's Postgres transaction. */
  public Transaction begin(Handle handle, String project) {
    return begin(handle, project, Branches.MAIN, null, defaultTimeout);
  }

  /**
   * Begins one.
   *
   * @param from the branch to fork from, if {@code branch} does not exist at the commit
   * @param timeout how long it may be idle before it is aborted, or null for the default
   */
  public Transaction begin(
      String project, String branch, @Nullable String from, @Nullable Duration timeout) {
    if (timeout != null && (timeout.toSeconds() < 1 || timeout.compareTo(MAX_TIMEOUT) > 0)) {
      throw new FirnException(
          ErrorCode.INVALID_ARGUMENT,
          "A transaction's timeout is 1 to " + MAX_TIMEOUT.toSeconds() + " seconds");
    }
    return jdbi.inTransaction(
        handle ->
            begin(handle, project, branch, from, requireNonNullElse(timeout, defaultTimeout)));
  }

  private static Transaction begin(
      Handle handle, String project, String branch, @Nullable String from, Duration timeout) {
    if (from != null && !Branches.exists(handle, project, Branches.checkName(from))) {
      throw Branches.notFound(project, from);
    }
    if (from == null && !Branches.exists(handle, project, Branches.checkName(branch))) {
      throw new FirnException(
              ErrorCode.NOT_FOUND,
              "Project %s has no branch %s; set from=main to fork it".formatted(project, branch))
          .with("branch", branch);
    }
    if (branch.equals(Branches.MAIN) && from != null && !from.equals(Branches.MAIN)) {
      throw new FirnException(
          ErrorCode.INVALID_ARGUMENT, "from needs a branch other than main to fork");
    }
    long id = Transactions.begin(handle, TableName.checkProject(project), branch, from);
    handle.execute("INSERT INTO transaction_timeouts VALUES (?, ?)", id, timeout.toSeconds());
    return Transactions.find(handle, id).orElseThrow();
  }

  public Optional<Transaction> find(long id) {
    return jdbi.withHandle(handle -> Transactions.find(handle, id));
  }

  /**
   * Returns it COMMITTED, once its rows are queryable, or throws why it was aborted. It may be
   * repeated, and is refused while contributions are in progress.
   */
  public Transaction commit(long id) {
    requestCommit(id, handle -> refuseIfBusy(handle, id));
    return awaitCommit(id);
  }

  /**
   * Hands an open transaction to the job, and does nothing to any other.
   *
   * @param first runs in the same Postgres transaction, with the row locked, and may throw
   */
  public void requestCommit(long id, Consumer<Handle> first) {
    if (get(id).state() != State.OPEN) {
      return;
    }
    jdbi.useTransaction(
        handle -> {
          if (Transactions.lock(handle, id).orElseThrow().state() == State.OPEN) {
            first.accept(handle);
            endWork(handle, id);
            // Under the lock, so that no attempt can finish with records beyond the barrier.
            Transactions.requestCommit(handle, id, topic.everythingWritten());
          }
        });
    sources.discardKept(id);
  }

  /** For a transaction with no rows of its own, such as a branch's merge. */
  public Transaction beginAndCommit(ToLongFunction<Handle> begin) {
    LogOffsets barrier = topic.everythingWritten();
    return awaitCommit(
        jdbi.inTransaction(
            handle -> {
              long id = begin.applyAsLong(handle);
              Transactions.requestCommit(handle, id, barrier);
              return id;
            }));
  }

  /** Returns it COMMITTED, or throws why it was aborted. */
  public Transaction awaitCommit(long id) {
    Transaction ended =
        Polling.until(() -> get(id), seen -> seen.state() != State.COMMITTING, maxWait);
    return switch (ended.state()) {
      case COMMITTED -> ended;
      case ABORTED ->
          throw requireNonNull(ended.failure()).toException().with("transaction_id", id);
      case OPEN, COMMITTING -> throw notYet(id, "is still committing");
    };
  }

  /** Aborts it unless it has committed, and returns once its files are gone. It may be repeated. */
  public Transaction abort(long id) {
    abandon(id, "Transaction " + id + " was aborted");
    Transaction ended = get(id);
    if (ended.state() != State.ABORTED) {
      throw Transactions.notOpen(ended);
    }
    // Records still in the log are staged before they are deleted.
    LogOffsets barrier = topic.everythingWritten();
    if (hasAttempts(id)
        && (watcher.await(seen -> seen.settled().containsAll(barrier), maxWait).isEmpty()
            || Polling.until(() -> hasStagedFiles(id), staged -> !staged, maxWait))) {
      throw notYet(id, "is aborted, but its files are not yet deleted");
    }
    return ended;
  }

  /** Aborts it unless it has ended, and leaves its files to the job. */
  public void abandon(long id, String reason) {
    jdbi.useTransaction(handle -> abandon(handle, id, reason));
    sources.discardKept(id);
  }

  /** The same, in the caller's Postgres transaction. */
  public static void abandon(Handle handle, long id, String reason) {
    abandon(handle, id, new Failure(ErrorCode.CONFLICT, reason, Map.of()));
  }

  static void abandonAsIdle(Handle handle, long id) {
    String reason = "Transaction " + id + " was aborted: it was idle for longer than its timeout";
    abandon(handle, id, new Failure(ErrorCode.CONFLICT, reason, Map.of(TIMED_OUT, true)));
  }

  private static void abandon(Handle handle, long id, Failure failure) {
    if (Transactions.abort(handle, id, failure)) {
      endWork(handle, id);
    }
  }

  /** Whether it was aborted for being idle. */
  public boolean timedOut(long id) {
    return find(id)
        .map(Transaction::failure)
        .filter(failure -> failure.details().containsKey(TIMED_OUT))
        .isPresent();
  }

  /** Restarts the clock of its timeout. */
  public void touch(long id) {
    jdbi.useHandle(handle -> ContributionRows.touch(handle, id));
  }

  /** Newest first, with ids below {@code before}. */
  List<Transaction> list(String project, @Nullable State state, long before, int limit) {
    return jdbi.withHandle(
        handle ->
            handle
                .select(
                    "SELECT * FROM transactions WHERE project = ? AND state = coalesce(?, state)"
                        + " AND transaction_id < ? ORDER BY transaction_id DESC LIMIT ?",
                    project,
                    state == null ? null : state.name(),
                    before,
                    limit)
                .map(Transactions::read)
                .list());
  }

  /** Another project's transaction is as good as absent. */
  Transaction get(String project, long id) {
    return find(id).filter(found -> found.project().equals(project)).orElseThrow(() -> absent(id));
  }

  private Transaction get(long id) {
    return find(id).orElseThrow(() -> absent(id));
  }

  private boolean hasStagedFiles(long id) {
    return jdbi.withHandle(handle -> Transactions.hasStagedFiles(handle, id));
  }

  private boolean hasAttempts(long id) {
    return jdbi.withHandle(
        handle ->
            handle
                .select("SELECT EXISTS (SELECT FROM attempts WHERE transaction_id = ?)", id)
                .mapTo(boolean.class)
                .one());
  }

  private static void endWork(Handle handle, long id) {
    ContributionRows.failUnfinished(handle, id);
    handle.execute(
        "UPDATE attempts SET state = 'FAILED' WHERE transaction_id = ? AND state = 'RUNNING'", id);
  }

  private static void refuseIfBusy(Handle handle, long id) {
    long busy =
        ContributionRows.countByStatus(handle, id)
            .getOrDefault(Contribution.Status.IN_PROGRESS, 0L);
    if (busy > 0) {
      throw new FirnException(
              ErrorCode.CONFLICT,
              "Transaction %d has %d contributions in progress: wait for them or cancel them"
                  .formatted(id, busy))
          .with("in_progress", busy);
    }
  }

  private FirnException notYet(long id, String state) {
    return new FirnException(
            ErrorCode.WAIT_TIMEOUT,
            "Transaction %d %s after %d s; repeat the request to go on waiting"
                .formatted(id, state, maxWait.toSeconds()))
        .with("transaction_id", id);
  }

  private static FirnException absent(long id) {
    return new FirnException(ErrorCode.NOT_FOUND, "There is no transaction " + id);
  }
}
