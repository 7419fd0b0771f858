package dev.firn.job.summarize;

import dev.firn.job.summarize.SummaryStore.Progress;
import java.time.Duration;
import java.util.concurrent.CancellationException;

/**
 * Spreads out a round over many series. Each costs Postgres the same however many points it gained,
 * so rounds that ran back to back would take a large project's processors from its ingest.
 */
final class Pace {
  /** How many series are looked up or stored between two pauses. */
  static final int SERIES_AT_ONCE = 1_000;

  private static final Duration PAUSE = Duration.ofMillis(125);

  private final int maxCommits;
  private String metadataLocation;
  private int commits;
  private volatile boolean hurried;

  /** The next round starts from this one's snapshot, which must not expire meanwhile. */
  Pace(Progress start, int snapshotsToKeep) {
    maxCommits = snapshotsToKeep / 3;
    metadataLocation = start.table().metadataLocation();
    see(start, /* othersWait= */ false);
  }

  /**
   * To be called often during the round, by one thread. {@code othersWait} is for a free worker.
   */
  void see(Progress progress, boolean othersWait) {
    if (!progress.table().metadataLocation().equals(metadataLocation)) {
      metadataLocation = progress.table().metadataLocation();
      commits++;
    }
    hurried = othersWait || progress.awaited() > progress.complete() || commits >= maxCommits;
  }

  boolean isHurried() {
    return hurried;
  }

  void pause() {
    try {
      Thread.sleep(isHurried() ? 0 : PAUSE.toMillis());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CancellationException();
    }
  }
}
