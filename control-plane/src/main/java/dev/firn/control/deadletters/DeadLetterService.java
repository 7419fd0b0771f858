package dev.firn.control.deadletters;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.firn.control.access.Caller;
import dev.firn.control.audit.AuditEvent;
import dev.firn.control.deadletters.DeadLetter.Resolution;
import dev.firn.control.log.LogTopic;
import dev.firn.control.log.ProgressWatcher;
import dev.firn.control.streams.Batch;
import dev.firn.control.streams.BatchLabel;
import dev.firn.control.streams.BatchSubmitter;
import dev.firn.control.streams.Receipt;
import dev.firn.control.streams.TableGoneException;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TablePointer;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.ledger.LogOffsets;
import java.time.Duration;
import java.time.Instant;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.Semaphore;
import java.util.function.Function;
import org.apache.arrow.memory.BufferAllocator;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/**
 * Replays and discards dead letters.
 *
 * <p>A replay is marked as begun before its copy goes on the log. Whoever finds that mark waits for
 * the job to settle all that was written, and sends another copy only if the first did not arrive.
 */
public final class DeadLetterService {
  private static final Duration PATIENCE = Duration.ofSeconds(20);

  /** The services that a replay goes through. */
  public record Needs(
      Jdbi jdbi,
      Catalog catalog,
      BufferAllocator allocator,
      BatchSubmitter submitter,
      LogTopic topic,
      ProgressWatcher watcher,
      Duration deduplicationWindow) {}

  private final Needs needs;
  private final DeadLetterStore store;
  private final KeptRecords records;

  /** One at a time, since each holds a whole batch in memory and a connection for its lock. */
  private final Semaphore turn = new Semaphore(1, true);

  public DeadLetterService(Needs needs) {
    this.needs = needs;
    this.store = new DeadLetterStore(needs.jdbi());
    this.records = new KeptRecords(needs.catalog(), needs.allocator());
  }

  DeadLetterStore store() {
    return store;
  }

  /** Returns once the log holds the copy, from this call or an earlier one. */
  Receipt replay(Caller caller, @Nullable String project, String id) {
    return inTurn(project, id, letter -> replay(caller, letter));
  }

  void discard(Caller caller, @Nullable String project, String id) {
    records.delete(
        inTurn(
            project,
            id,
            letter -> {
              if (isReplayed(caller, letter)) {
                throw new FirnException(
                        ErrorCode.CONFLICT, "Dead letter " + id + " has been replayed")
                    .with("id", id);
              }
              store.resolve(letter, Resolution.DISCARDED, caller.keyId());
              return letter;
            }));
  }

  /**
   * Closes the letters whose replay arrived though its request failed, before the proof expires.
   * Forgets resolved letters once no sender can ask after them.
   */
  public void tidy() {
    for (DeadLetter letter : store.withUnfinishedReplay()) {
      if (store.isReplayCommitted(letter)) {
        store.resolve(letter, Resolution.REPLAYED, AuditEvent.FIRN);
      }
    }
    Instant settled = needs.watcher().current().settledTime().orElse(Instant.EPOCH);
    for (DeadLetter letter : store.resolvedBefore(settled.minus(needs.deduplicationWindow()))) {
      records.delete(letter);
      store.delete(letter);
    }
  }

  private Receipt replay(Caller caller, DeadLetter letter) {
    if (letter.resolution() == Resolution.DISCARDED) {
      throw KeptRecords.refusal(letter, "it has been discarded");
    }
    if (isReplayed(caller, letter)) {
      BatchLabel label = letter.replayLabel(Objects.requireNonNull(letter.project()));
      return new Receipt(label, tableOf(letter).orElse(null), true, null);
    }
    Batch batch = records.asBatch(letter);
    store.beginReplay(letter, batch.table().name());
    Receipt receipt;
    try {
      receipt = needs.submitter().submit(batch);
    } catch (TableGoneException e) {
      throw KeptRecords.refusal(letter, "its table " + batch.table().name() + " was dropped");
    }
    store.resolve(letter, Resolution.REPLAYED, caller.keyId());
    return receipt;
  }

  /** Finds out what became of a replay that was cut off. */
  private boolean isReplayed(Caller caller, DeadLetter letter) {
    if (letter.resolution() != null || !letter.replayBegun()) {
      return letter.resolution() == Resolution.REPLAYED;
    }
    Optional<UUID> table = tableOf(letter);
    if (table.isPresent()) {
      LogOffsets written = needs.topic().everythingWritten();
      if (needs
          .watcher()
          .await(progress -> progress.areVisible(table.get(), written), PATIENCE)
          .isEmpty()) {
        throw later("The job has yet to show whether an earlier replay of this letter arrived")
            .with("part", "job");
      }
    }
    boolean arrived = store.isReplayCommitted(letter);
    if (arrived) {
      store.resolve(letter, Resolution.REPLAYED, caller.keyId());
    }
    return arrived;
  }

  private Optional<UUID> tableOf(DeadLetter letter) {
    return needs.catalog().list(Objects.requireNonNull(letter.project())).stream()
        .filter(table -> table.name().table().equals(letter.table()))
        .map(TablePointer::id)
        .findFirst();
  }

  private <T> T inTurn(@Nullable String project, String id, Function<DeadLetter, T> work) {
    if (!Uninterruptibles.tryAcquireUninterruptibly(turn, PATIENCE)) {
      throw later("Other dead letters are being replayed");
    }
    try {
      return store.locking(project, id, work);
    } finally {
      turn.release();
    }
  }

  private static FirnException later(String reason) {
    return new FirnException(ErrorCode.UNAVAILABLE, reason).withRetryAfter(Duration.ofSeconds(5));
  }
}
