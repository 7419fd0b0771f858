package dev.firn.control.transactions.queue;

import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import java.util.function.Supplier;

/** Waits for a row that another process changes. */
public final class Polling {
  private static final long FIRST_PAUSE_MILLIS = 20;
  private static final long LONGEST_PAUSE_MILLIS = 250;

  private Polling() {}

  /** The first value that is done, or the last one seen at the timeout or an interrupt. */
  public static <T> T until(Supplier<T> read, Predicate<T> done, Duration timeout) {
    long start = System.nanoTime();
    T value = read.get();
    while (!done.test(value) && System.nanoTime() - start < timeout.toNanos()) {
      long waited = TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - start);
      try {
        Thread.sleep(Math.min(FIRST_PAUSE_MILLIS + waited / 50, LONGEST_PAUSE_MILLIS));
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        break;
      }
      value = read.get();
    }
    return value;
  }
}
