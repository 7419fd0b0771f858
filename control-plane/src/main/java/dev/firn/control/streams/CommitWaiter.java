package dev.firn.control.streams;

import dev.firn.control.config.Limits;
import dev.firn.control.log.ProgressWatcher;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.ledger.Ledger;
import dev.firn.core.ledger.LogOffset;
import dev.firn.core.ledger.LogProgress;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.Semaphore;

/** Waits until an accepted batch can be queried. */
public final class CommitWaiter {
  private final ProgressWatcher watcher;
  private final Ledger ledger;
  private final Streams streams;
  private final DeadLetters deadLetters;
  private final Duration timeout;
  private final int maxWaiting;
  private final Semaphore places;

  public CommitWaiter(
      ProgressWatcher watcher,
      Ledger ledger,
      Streams streams,
      DeadLetters deadLetters,
      Limits limits) {
    this.watcher = watcher;
    this.ledger = ledger;
    this.streams = streams;
    this.deadLetters = deadLetters;
    this.timeout = limits.waitTimeout().toJavaDuration();
    this.maxWaiting = limits.maxWaitingRequests();
    this.places = new Semaphore(maxWaiting);
  }

  /** Returns the id of a commit that shows the batch. */
  public long await(Receipt receipt) {
    if (!places.tryAcquire()) {
      throw notYet("cannot be waited for: " + maxWaiting + " requests are waiting already");
    }
    LogProgress progress;
    try {
      progress =
          watcher
              .await(seen -> isVisible(receipt, seen), timeout)
              .orElseThrow(() -> notYet("is not queryable after " + timeout.toSeconds() + " s"));
    } finally {
      places.release();
    }
    Optional<String> reason = deadLetters.reason(receipt);
    if (reason.isPresent()) {
      throw new FirnException(
              ErrorCode.DEAD_LETTERED, "The batch could not be written: " + reason.get())
          .with("reason", reason.get());
    }
    return Optional.ofNullable(receipt.table())
        .flatMap(ledger::lastCommitOf)
        .orElse(progress.commitId());
  }

  private boolean isVisible(Receipt receipt, LogProgress progress) {
    LogOffset offset = receipt.offset();
    UUID table = receipt.table();
    if (offset != null && table != null) {
      return progress.isVisible(table, offset);
    }
    BatchLabel label = receipt.label();
    return streams.isCommitted(label.stream(), Objects.requireNonNull(label.sequence()));
  }

  private static FirnException notYet(String problem) {
    return new FirnException(
            ErrorCode.WAIT_TIMEOUT, "The batch is accepted and will be written, but " + problem)
        .with("accepted", true);
  }
}
