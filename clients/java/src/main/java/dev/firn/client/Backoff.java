package dev.firn.client;

import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.random.RandomGenerator;

/** Spaces out retries, and ends them once nothing has advanced for too long. One thread's. */
final class Backoff {
  private static final Duration FIRST = Duration.ofMillis(50);
  private static final Duration LONGEST = Duration.ofSeconds(10);

  private final Duration patience;
  private final RandomGenerator random;
  private Duration step = FIRST;
  private long lastProgress = System.nanoTime();

  Backoff(Duration patience, RandomGenerator random) {
    this.patience = patience;
    this.random = random;
  }

  void progressed() {
    step = FIRST;
    lastProgress = System.nanoTime();
  }

  boolean isExhausted() {
    return remaining().isNegative();
  }

  /** Waits until the failed request may be sent again, or throws the failure if it must not be. */
  void pauseAfter(FirnClientException failure) {
    Duration delay = nextDelay(failure.retryAfter().orElse(Duration.ZERO));
    if (!failure.isTransient() || delay.compareTo(remaining()) > 0) {
      throw failure;
    }
    try {
      TimeUnit.NANOSECONDS.sleep(delay.toNanos());
    } catch (InterruptedException e) {
      throw FirnClientException.interrupted(e);
    }
  }

  /** Jitter goes on top of Retry-After, or writers refused together would return together. */
  Duration nextDelay(Duration retryAfter) {
    Duration jittered = Duration.ofNanos(random.nextLong(step.toNanos() / 2, step.toNanos()));
    Duration doubled = step.multipliedBy(2);
    step = doubled.compareTo(LONGEST) < 0 ? doubled : LONGEST;
    return retryAfter.plus(jittered);
  }

  private Duration remaining() {
    return patience.minusNanos(System.nanoTime() - lastProgress);
  }
}
