package dev.firn.control.runs;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Expiry;
import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.streams.BatchLabel;
import dev.firn.control.streams.FencedStreams;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.transaction.TransactionIsolationLevel;

/**
 * This replica's memory of the runs that write to it. A view may be out of date, but then its epoch
 * is too, and the run's stream refuses batches that rest on it.
 */
final class RunViews {
  /** {@code points} counts the stream's at the time of loading, and this replica's since. */
  record View(Run run, long epoch, AtomicLong points) {}

  private final Jdbi jdbi;
  private final FencedStreams streams;
  private final Cache<String, View> views =
      Caffeine.newBuilder()
          .maximumSize(100_000)
          .expireAfter(Expiry.<String, View>writing((id, view) -> lifetime()))
          .build();

  RunViews(Jdbi jdbi, FencedStreams streams) {
    this.jdbi = jdbi;
    this.streams = streams;
  }

  /** A refusal never rests on memory: the id may have passed to another run. */
  View get(Caller caller, String runId) {
    View known = views.getIfPresent(runId);
    if (known != null
        && !known.run().state().isTerminal()
        && caller.may(Permission.WRITE, known.run().project())) {
      return known;
    }
    View loaded =
        jdbi.inTransaction(
            TransactionIsolationLevel.REPEATABLE_READ, snapshot -> load(snapshot, caller, runId));
    views.put(runId, loaded);
    return loaded;
  }

  /** Spares the first batch of a run that has just been created its loading. */
  void remember(Run run, FencedStreams.State stream) {
    views.put(run.id(), view(run, stream));
  }

  void forget(String runId) {
    views.invalidate(runId);
  }

  /**
   * A client that comes back may go on with its sequences or start them again. If this label shows
   * the second, all that it sends from now on is placed above what the stream has, so that it wins.
   *
   * @return false if that has made the view out of date
   */
  boolean keepsNumbering(View view, BatchLabel label) {
    Run run = view.run();
    Long checkpoint = run.sequenceCheckpoint();
    Long sequence = label.sequence();
    if (checkpoint == null
        || sequence == null
        || sequence > checkpoint
        || !jdbi.withHandle(handle -> streams.countsAnew(handle, label, run.sequenceBase() + 1))) {
      return true;
    }
    jdbi.useTransaction(
        transaction -> {
          Optional<Run> current = Runs.lock(transaction, run.id());
          if (current.isPresent()
              && current.get().serial() == run.serial()
              && checkpoint.equals(current.get().sequenceCheckpoint())) {
            // Sequence 0 then ties with the highest, and a tie goes to the later arrival.
            Long highest = streams.advance(transaction, run.stream()).highestSequence();
            transaction.execute(
                "UPDATE runs SET sequence_base = ?, sequence_checkpoint = NULL WHERE run_id = ?",
                Objects.requireNonNullElse(highest, checkpoint),
                run.id());
          }
        });
    return false;
  }

  /** Random, so that runs which started together are not all loaded again together. */
  private static Duration lifetime() {
    return Duration.ofSeconds(ThreadLocalRandom.current().nextLong(300, 1_800));
  }

  private View load(Handle snapshot, Caller caller, String runId) {
    Run run = Runs.require(snapshot, caller, Permission.WRITE, runId);
    return view(run, streams.state(snapshot, run.stream()).orElseThrow());
  }

  private static View view(Run run, FencedStreams.State stream) {
    return new View(run, stream.epoch(), new AtomicLong(stream.rows()));
  }
}
