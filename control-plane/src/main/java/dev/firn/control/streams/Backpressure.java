package dev.firn.control.streams;

import dev.firn.control.config.Limits;
import dev.firn.control.log.ProgressWatcher;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.ledger.LogOffset;
import dev.firn.core.ledger.LogProgress;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentMap;
import org.jspecify.annotations.Nullable;

/** Decides when to refuse new work because the job has not caught up with the old. */
public final class Backpressure {
  private record Uncommitted(UUID table, LogOffset offset) {}

  private final ProgressWatcher watcher;
  private final int maxUncommitted;
  private final Duration maxLag;
  private final Instant startedAt = Instant.now();
  private final ConcurrentMap<StreamName, Set<Uncommitted>> streams = new ConcurrentHashMap<>();

  public Backpressure(ProgressWatcher watcher, Limits limits) {
    this.watcher = watcher;
    this.maxUncommitted = limits.maxUncommittedBatches();
    this.maxLag = limits.maxJobLag().toJavaDuration();
  }

  /** Forgets the batches that have become visible. To be called whenever the ledger moves. */
  public void release() {
    LogProgress progress = watcher.current();
    for (StreamName stream : streams.keySet()) {
      streams.computeIfPresent(
          stream,
          (unused, batches) -> {
            batches.removeIf(batch -> progress.isVisible(batch.table(), batch.offset()));
            return batches.isEmpty() ? null : batches;
          });
    }
  }

  /** The refusal for new work while the job is too far behind, in all or with this table. */
  public Optional<FirnException> lagging(@Nullable UUID table) {
    LogProgress progress = watcher.current();
    Instant reached = progress.settledTime().orElse(startedAt);
    LogProgress.Backlog backlog = table == null ? null : progress.backlogs().get(table);
    if (backlog != null && backlog.since().isBefore(reached)) {
      reached = backlog.since();
    }
    Duration lag = Duration.between(reached, Instant.now());
    if (lag.compareTo(maxLag) <= 0) {
      return Optional.empty();
    }
    return Optional.of(
        new FirnException(
                ErrorCode.UNAVAILABLE,
                "The job is "
                    + lag.toSeconds()
                    + " s behind the log, over the limit of "
                    + maxLag.toSeconds())
            .with("part", "job")
            .with("limit", maxLag.toSeconds())
            .with("observed", lag.toSeconds())
            .withRetryAfter(Duration.ofSeconds(5)));
  }

  Optional<FirnException> refusal(StreamName stream, @Nullable UUID table) {
    Set<Uncommitted> batches = streams.get(stream);
    int uncommitted = batches == null ? 0 : batches.size();
    if (uncommitted < maxUncommitted) {
      return lagging(table);
    }
    return Optional.of(
        new FirnException(
                ErrorCode.TOO_MANY_REQUESTS,
                "Stream "
                    + stream.name()
                    + " has reached its limit of "
                    + maxUncommitted
                    + " uncommitted batches")
            .with("stream", stream.name())
            .with("limit", maxUncommitted)
            .with("observed", uncommitted)
            .withRetryAfter(Duration.ofSeconds(1)));
  }

  void appended(StreamName stream, UUID table, LogOffset offset) {
    streams.compute(
        stream,
        (unused, known) -> {
          Set<Uncommitted> batches = known == null ? ConcurrentHashMap.newKeySet() : known;
          batches.add(new Uncommitted(table, offset));
          return batches;
        });
  }
}
