package dev.firn.control.transactions.queue;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.firn.control.http.Failures;
import dev.firn.control.transactions.queue.Contribution.Status;
import dev.firn.control.transactions.sources.Origin;
import dev.firn.control.transactions.sources.SourceSettings;
import dev.firn.control.transactions.sources.Sources;
import dev.firn.control.transactions.writing.Destination;
import dev.firn.control.transactions.writing.Digests;
import dev.firn.control.transactions.writing.Input;
import dev.firn.control.transactions.writing.RowParser;
import dev.firn.control.transactions.writing.TableWrite;
import dev.firn.control.transactions.writing.Tally;
import dev.firn.control.transactions.writing.Writers;
import dev.firn.core.catalog.TableName;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.transaction.Transaction.Failure;
import dev.firn.core.transaction.Transactions;
import java.io.IOException;
import java.io.InputStream;
import java.security.MessageDigest;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/**
 * Runs leased contributions to their end. The lease is checked in the Postgres transaction that
 * makes the rows count, so a run that has lost it can write to the log but never publish.
 */
public final class Runner {
  private static final Duration FIRST_PAUSE = Duration.ofMillis(250);
  private static final Duration LONGEST_PAUSE = Duration.ofSeconds(10);

  private final Jdbi jdbi;
  private final Leases leases;
  private final Sources sources;
  private final SourceSettings settings;
  private final Writers writers;
  private final Set<Run> running = ConcurrentHashMap.newKeySet();

  private record Outcome(Status status, FirnException error) {
    boolean mayPass() {
      return error.code() == ErrorCode.SOURCE_FAILED || error.code() == ErrorCode.UNAVAILABLE;
    }
  }

  public Runner(
      Jdbi jdbi, Leases leases, Sources sources, SourceSettings settings, Writers writers) {
    this.jdbi = jdbi;
    this.leases = leases;
    this.sources = sources;
    this.settings = settings;
    this.writers = writers;
  }

  /** Renews this replica's leases, and stops the runs that have lost theirs. */
  public void renewLeases() {
    for (Run run : running) {
      if (!leases.renew(run.lease, run.tally)) {
        run.stop();
      }
    }
  }

  /** Stops every run and leaves its contribution to the other replicas. */
  void abandonAll() {
    List<Run> abandoned = List.copyOf(running);
    abandoned.forEach(Run::stop);
    abandoned.forEach(run -> leases.giveUp(run.lease));
  }

  void run(Lease lease, @Nullable InputStream pushed) {
    Run run = new Run(lease, pushed);
    running.add(run);
    try {
      run.toTheEnd();
    } finally {
      running.remove(run);
    }
  }

  private final class Run {
    private final Lease lease;
    private final ContributionRequest request;
    private final @Nullable InputStream pushed;
    private final CountDownLatch stopped = new CountDownLatch(1);
    private volatile Tally tally;
    private volatile @Nullable Origin origin;

    Run(Lease lease, @Nullable InputStream pushed) {
      this.lease = lease;
      this.request = lease.contribution().request();
      this.pushed = pushed;
      this.tally = writers.newTally(request.maxWarnings());
    }

    void stop() {
      stopped.countDown();
      tally.stop(new FirnException(ErrorCode.CONFLICT, "The contribution was stopped"));
      Origin reading = origin;
      if (reading != null) {
        reading.cancel();
      }
    }

    void toTheEnd() {
      for (int retry = 0; stopped.getCount() > 0; retry++) {
        Outcome failed = tryOnce();
        if (failed == null || stopped.getCount() == 0) {
          return;
        }
        int retriesLeft = failed.mayPass() ? lease.retriesLeft() - retry : 0;
        if (!recordFailure(failed, retriesLeft) || retriesLeft == 0) {
          return;
        }
        tally = writers.newTally(request.maxWarnings());
        long pause = Math.min(FIRST_PAUSE.toMillis() << retry, LONGEST_PAUSE.toMillis());
        if (Uninterruptibles.awaitUninterruptibly(stopped, Duration.ofMillis(pause))) {
          return;
        }
      }
    }

    /** Null if there is nothing more to record. */
    private @Nullable Outcome tryOnce() {
      Input input = null;
      try (Writers.Turn unused = writers.awaitTurn(tally)) {
        RowParser parser = writers.parser(request.parser());
        MessageDigest digest =
            pushed == null || lease.contribution().idempotencyKey() == null
                ? null
                : Digests.create();
        Origin from = newOrigin();
        origin = from;
        input =
            parser.rereads()
                ? writers.rereadable(from, tally, digest)
                : writers.readOnce(from, tally, digest);
        load(parser, input, digest);
        return null;
      } catch (IOException | RuntimeException e) {
        Optional<RuntimeException> unread = input == null ? Optional.empty() : input.failure();
        if (stopped.getCount() == 0) {
          return null;
        }
        FirnException error = Failures.explain(unread.isPresent() ? unread.get() : e);
        if (unread.isPresent() || error.code() == ErrorCode.SOURCE_FAILED) {
          return new Outcome(Status.READ_FAILED, error);
        }
        boolean started = input != null && error.code() != ErrorCode.FAILED_PRECONDITION;
        return new Outcome(started ? Status.LOAD_FAILED : Status.START_FAILED, error);
      }
    }

    private Origin newOrigin() {
      InputStream body = pushed;
      return body == null
          ? sources.origin(request.source(), settings.of(lease.contribution().project()).options())
          : () -> body;
    }

    private void load(RowParser parser, Input input, @Nullable MessageDigest digest)
        throws IOException {
      TableName table = new TableName(lease.contribution().project(), request.table());
      Destination destination = new Destination(request.transactionId(), table, request.mode());
      try (input;
          TableWrite write =
              writers.write(destination, parser, request.parserOptions(), input, tally)) {
        write.read();
        input.drain();
        write.send();
        String hash = digest == null ? null : Digests.finish(digest);
        jdbi.useTransaction(
            handle -> {
              Transactions.lock(handle, request.transactionId());
              if (Leases.record(handle, lease, Status.FINISHED, tally, null, hash)) {
                write.finish(handle);
                ContributionRows.touch(handle, request.transactionId());
              }
            });
      }
    }

    private boolean recordFailure(Outcome failed, int retriesLeft) {
      Failure failure = Failure.of(failed.error());
      Status status = retriesLeft > 0 ? Status.IN_PROGRESS : failed.status();
      return jdbi.inTransaction(
          handle -> {
            Transactions.lock(handle, request.transactionId());
            if (!Leases.record(handle, lease, status, tally, failure, null)) {
              return false;
            }
            if (retriesLeft > 0) {
              Contribution last =
                  ContributionRows.find(handle, lease.contribution().id()).orElseThrow();
              ContributionRows.restart(handle, last, failure, last.async(), retriesLeft - 1);
            }
            ContributionRows.touch(handle, request.transactionId());
            return true;
          });
    }
  }
}
