package dev.firn.harness;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Waiting, for code that also runs outside the tests and so has no Awaitility. */
public final class Patience {
  private static final Duration POLL = Duration.ofMillis(200);

  /** Something did not happen in its time. */
  public static final class ExhaustedException extends RuntimeException {
    private static final long serialVersionUID = 1;

    ExhaustedException(String what, Duration limit, @Nullable Throwable last) {
      super("Waited " + limit.toSeconds() + " s in vain for " + what, last);
    }
  }

  private Patience() {}

  /** A condition that fails for want of a connection is not met yet. */
  public static void until(String what, Duration limit, BooleanSupplier condition) {
    long start = System.nanoTime();
    UncheckedIOException last = null;
    while (true) {
      try {
        if (condition.getAsBoolean()) {
          return;
        }
      } catch (UncheckedIOException e) {
        last = e;
      }
      if (System.nanoTime() - start > limit.toNanos()) {
        throw new ExhaustedException(what, limit, last);
      }
      pause(POLL);
    }
  }

  /** An interrupt becomes a {@link CancellationException}. */
  public static void pause(Duration time) {
    try {
      Thread.sleep(time.toMillis());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CancellationException();
    }
  }

  public static ExecutorService daemonThreads(String name) {
    return Executors.newCachedThreadPool(
        new ThreadFactoryBuilder().setNameFormat(name + "-%d").setDaemon(true).build());
  }
}
