package dev.firn.control.log;

import com.google.common.collect.Maps;
import dev.firn.core.ledger.Ledger;
import dev.firn.core.ledger.LogProgress;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;

/** This replica's one reader of the job's progress, shared by waiters, backpressure and health. */
public final class ProgressWatcher {
  /** How often to call {@link #poll}. */
  public static final Duration INTERVAL = Duration.ofMillis(20);

  private static final Duration IDLE_INTERVAL = Duration.ofMillis(200);
  private static final Duration MAX_SILENCE = Duration.ofSeconds(5);

  /** The latch opens when a newer view replaces this one. */
  private record View(LogProgress progress, CountDownLatch replaced) {}

  private final Ledger ledger;
  private final AtomicInteger waiters = new AtomicInteger();
  private volatile View view;
  private volatile long polledAt = System.nanoTime();
  private volatile boolean failed;

  public ProgressWatcher(Ledger ledger) {
    this.ledger = ledger;
    this.view = new View(ledger.progress(), new CountDownLatch(1));
  }

  /** Reads the ledger if it is time to, and says whether it has moved. For one thread only. */
  public boolean poll() {
    if (waiters.get() == 0 && System.nanoTime() - polledAt < IDLE_INTERVAL.toNanos()) {
      return false;
    }
    LogProgress next;
    try {
      next = ledger.progress();
      failed = false;
    } catch (RuntimeException e) {
      failed = true;
      throw e;
    }
    polledAt = System.nanoTime();
    View previous = view;
    if (same(previous.progress(), next)) {
      return false;
    }
    view = new View(next, new CountDownLatch(1));
    previous.replaced().countDown();
    return true;
  }

  public LogProgress current() {
    return view.progress();
  }

  public boolean databaseAnswers() {
    return !failed && System.nanoTime() - polledAt < MAX_SILENCE.toNanos();
  }

  /** The first progress that meets the condition, or empty on a timeout or an interrupt. */
  public Optional<LogProgress> await(Predicate<LogProgress> condition, Duration timeout) {
    long deadline = System.nanoTime() + timeout.toNanos();
    waiters.incrementAndGet();
    try {
      View seen = view;
      while (!condition.test(seen.progress())) {
        if (!seen.replaced().await(deadline - System.nanoTime(), TimeUnit.NANOSECONDS)) {
          return Optional.empty();
        }
        seen = view;
      }
      return Optional.of(seen.progress());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return Optional.empty();
    } finally {
      waiters.decrementAndGet();
    }
  }

  private static boolean same(LogProgress a, LogProgress b) {
    return a.commitId() == b.commitId()
        && a.settledTimes().equals(b.settledTimes())
        && a.settled().byPartition().equals(b.settled().byPartition())
        && Maps.transformValues(a.backlogs(), backlog -> backlog.offsets().byPartition())
            .equals(Maps.transformValues(b.backlogs(), backlog -> backlog.offsets().byPartition()));
  }
}
