package dev.firn.control.transactions.queue;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import dev.firn.control.transactions.queue.Contribution.Status;
import dev.firn.control.transactions.sources.Source;
import dev.firn.control.transactions.sources.Sources;
import dev.firn.control.transactions.writing.Digests;
import dev.firn.control.transactions.writing.Input;
import dev.firn.control.transactions.writing.Writers;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.transaction.Transaction;
import dev.firn.core.transaction.Transaction.Failure;
import dev.firn.core.transaction.Transactions;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.security.MessageDigest;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/**
 * Contributions, for every protocol. Callers check access first. A contribution that fails is
 * returned with its status; an exception means that none was recorded or changed.
 */
public final class Contributions {
  /** A contribution, and whether an earlier request with the same key had made it. */
  public record Submitted(Contribution contribution, boolean replayed) {}

  private record Admitted(long id, @Nullable Lease lease, boolean replayed) {}

  private final Jdbi jdbi;
  private final Sources sources;
  private final Writers writers;
  private final Leases leases;
  private final Runner runner;
  private final QueueWorkers workers;
  private final Duration maxWait;

  public Contributions(
      Jdbi jdbi,
      Sources sources,
      Writers writers,
      Leases leases,
      Runner runner,
      QueueWorkers workers,
      Duration maxWait) {
    this.jdbi = jdbi;
    this.sources = sources;
    this.writers = writers;
    this.leases = leases;
    this.runner = runner;
    this.workers = workers;
    this.maxWait = maxWait;
  }

  /**
   * Queues a contribution, or runs it to its end. It is CREATE_FAILED if the transaction is not
   * open or the source or the parser's options are refused.
   *
   * @param body the bytes of a pushed source, else null
   */
  public Contribution submit(ContributionRequest request, @Nullable InputStream body) {
    return submit(request, body, null).contribution();
  }

  /** The same, but under a key that is finished or in progress nothing is loaded again. */
  public Submitted submit(
      ContributionRequest request, @Nullable InputStream body, @Nullable String key) {
    checkLimits(request);
    try {
      sources.check(request.source());
      writers.parser(request.parser()).check(request.parserOptions());
    } catch (FirnException e) {
      return new Submitted(refuse(request, e), false);
    }
    if (body != null && request.async()) {
      return keepAndQueue(request, body, key);
    }
    while (true) {
      Admitted admitted = admit(request, key, null);
      if (!admitted.replayed()) {
        return new Submitted(proceed(admitted, body), false);
      }
      Contribution first = request.async() ? get(admitted.id()) : awaitEnd(admitted.id());
      if (first.status() == Status.FINISHED || first.status() == Status.IN_PROGRESS) {
        if (body != null) {
          checkSameBody(first, hash(body));
        }
        return new Submitted(first, true);
      }
    }
  }

  /** Records a contribution that an adapter refuses, as CREATE_FAILED. */
  public Contribution refuse(ContributionRequest request, FirnException reason) {
    return get(
        jdbi.inTransaction(
            handle ->
                ContributionRows.insert(
                    handle,
                    lock(handle, request.transactionId()).project(),
                    request,
                    null,
                    null,
                    Failure.of(reason))));
  }

  public Optional<Contribution> find(long id) {
    return jdbi.withHandle(handle -> ContributionRows.find(handle, id));
  }

  /** A transaction's contributions with ids above {@code after}, oldest first. */
  public List<Contribution> list(long transactionId, long after, int limit) {
    return list(transactionId, null, after, limit);
  }

  /** Only those with the status, unless it is null. */
  public List<Contribution> list(
      long transactionId, Contribution.@Nullable Status status, long after, int limit) {
    return jdbi.withHandle(
        handle ->
            ContributionRows.select(
                handle,
                "transaction_id = ? AND ? IN (status, '') AND contribution_id > ?"
                    + " ORDER BY contribution_id LIMIT ?",
                transactionId,
                status == null ? "" : status.name(),
                after,
                limit));
  }

  /** Tries a failed or cancelled contribution once more, at the queue's tail or in this thread. */
  public Contribution retry(long id, boolean async) {
    long transactionId = get(id).request().transactionId();
    Admitted admitted =
        jdbi.inTransaction(
            handle -> {
              Transaction transaction = lock(handle, transactionId);
              if (transaction.state() != Transaction.State.OPEN) {
                throw Transactions.notOpen(transaction);
              }
              Contribution last = ContributionRows.find(handle, id).orElseThrow();
              if (!last.canRetry()) {
                throw cannotRetry(last);
              }
              ContributionRows.restart(handle, last, requireNonNull(last.failure()), async, 0);
              return new Admitted(id, async ? null : leases.grant(handle, id), false);
            });
    return proceed(admitted, null);
  }

  /** Cancels it in any phase. One that has ended is returned as it is. */
  public Contribution cancel(long id) {
    // First, or a transaction that has only been waiting for this one would count as idle.
    long transactionId = get(id).request().transactionId();
    jdbi.useHandle(
        handle -> {
          ContributionRows.touch(handle, transactionId);
          ContributionRows.cancel(handle, "contribution_id = ?", id);
        });
    return get(id);
  }

  /** Cancels all of a transaction's contributions that went to the queue and have not ended. */
  public void cancelQueued(long transactionId) {
    jdbi.useTransaction(
        handle -> {
          lock(handle, transactionId);
          ContributionRows.cancel(handle, "async AND transaction_id = ?", transactionId);
          ContributionRows.touch(handle, transactionId);
        });
  }

  private Submitted keepAndQueue(
      ContributionRequest request, InputStream body, @Nullable String key) {
    MessageDigest digest = Digests.create();
    Source kept;
    try (Input input = writers.readOnce(() -> body, writers.newTally(0), digest)) {
      kept = sources.keep(request.transactionId(), input.open());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    String hash = Digests.finish(digest);
    Admitted admitted = admit(request.withSource(kept), key, hash);
    Contribution contribution = proceed(admitted, null);
    if (admitted.replayed() || contribution.status() == Status.CREATE_FAILED) {
      sources.discard(kept);
      checkSameBody(contribution, hash);
    }
    return new Submitted(contribution, admitted.replayed());
  }

  private Admitted admit(ContributionRequest request, @Nullable String key, @Nullable String hash) {
    return jdbi.inTransaction(
        handle -> {
          Transaction transaction = lock(handle, request.transactionId());
          Contribution earlier = key == null ? null : withKey(handle, request, key);
          if (earlier != null
              && (earlier.status() == Status.FINISHED || earlier.status() == Status.IN_PROGRESS)) {
            if (!earlier.request().sameAs(request)) {
              throw keyTaken(earlier);
            }
            return new Admitted(earlier.id(), null, true);
          }
          String project = transaction.project();
          if (transaction.state() != Transaction.State.OPEN) {
            Failure refusal = Failure.of(Transactions.notOpen(transaction));
            return new Admitted(
                ContributionRows.insert(handle, project, request, null, null, refusal),
                null,
                false);
          }
          long id;
          if (earlier == null) {
            id = ContributionRows.insert(handle, project, request, key, hash, null);
          } else {
            id = earlier.id();
            ContributionRows.replaceRequest(handle, id, request, hash);
            ContributionRows.restart(
                handle,
                earlier,
                requireNonNull(earlier.failure()),
                request.async(),
                ContributionRows.retries(request));
          }
          ContributionRows.touch(handle, transaction.id());
          return new Admitted(id, request.async() ? null : leases.grant(handle, id), false);
        });
  }

  private Contribution proceed(Admitted admitted, @Nullable InputStream body) {
    if (admitted.lease() != null) {
      runner.run(admitted.lease(), body);
      return get(admitted.id());
    }
    Contribution queued = get(admitted.id());
    workers.wake();
    return queued;
  }

  private Contribution awaitEnd(long id) {
    return Polling.until(() -> get(id), seen -> seen.status() != Status.IN_PROGRESS, maxWait);
  }

  private String hash(InputStream body) {
    MessageDigest digest = Digests.create();
    try (Input input = writers.readOnce(() -> body, writers.newTally(0), digest)) {
      input.drain();
      return Digests.finish(digest);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private Contribution get(long id) {
    return find(id)
        .orElseThrow(
            () -> new FirnException(ErrorCode.NOT_FOUND, "There is no contribution " + id));
  }

  private static @Nullable Contribution withKey(
      Handle handle, ContributionRequest request, String key) {
    return Iterables.getFirst(
        ContributionRows.select(
            handle, "transaction_id = ? AND idempotency_key = ?", request.transactionId(), key),
        null);
  }

  private static Transaction lock(Handle handle, long id) {
    return Transactions.lock(handle, id)
        .orElseThrow(() -> new FirnException(ErrorCode.NOT_FOUND, "There is no transaction " + id));
  }

  private static void checkLimits(ContributionRequest request) {
    if (request.maxRetries() < 0
        || request.maxRetries() > ContributionRequest.MAX_RETRIES
        || request.maxWarnings() < 0
        || request.maxWarnings() > ContributionRequest.MAX_WARNINGS) {
      throw new FirnException(
          ErrorCode.INVALID_ARGUMENT,
          "A contribution takes 0 to %d retries and keeps 0 to %d warnings"
              .formatted(ContributionRequest.MAX_RETRIES, ContributionRequest.MAX_WARNINGS));
    }
  }

  private static void checkSameBody(Contribution first, String hash) {
    if (first.bodyHash() != null && !first.bodyHash().equals(hash)) {
      throw keyTaken(first);
    }
  }

  private static FirnException keyTaken(Contribution first) {
    return new FirnException(
            ErrorCode.CONFLICT,
            "This Idempotency-Key belongs to contribution " + first.id() + ", another request")
        .with("contribution_id", first.id());
  }

  private static FirnException cannotRetry(Contribution last) {
    String reason =
        last.request().source().kind() == Source.Kind.PUSHED
            ? "came in its request, so it must be sent again"
            : "is " + last.status();
    return new FirnException(
            ErrorCode.CONFLICT, "Cannot retry contribution " + last.id() + ": it " + reason)
        .with("status", last.status().name());
  }
}
