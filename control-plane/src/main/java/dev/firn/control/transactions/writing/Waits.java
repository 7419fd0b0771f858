package dev.firn.control.transactions.writing;

import static java.util.Objects.requireNonNullElse;

import com.google.common.base.Throwables;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.time.Duration;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/** Waits that end when the work is stopped. */
final class Waits {
  private Waits() {}

  /** Waits for up to two seconds, which is long enough to keep a place in a fair queue useful. */
  static boolean tryAcquire(Semaphore semaphore, int permits, Tally tally) {
    tally.checkNotStopped();
    try {
      return semaphore.tryAcquire(permits, 2, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      throw interrupted(e);
    }
  }

  static <T> T finish(Future<T> work) {
    try {
      return work.get();
    } catch (ExecutionException e) {
      Throwables.throwIfUnchecked(requireNonNullElse(e.getCause(), e));
      throw new IllegalStateException(e);
    } catch (InterruptedException e) {
      throw interrupted(e);
    }
  }

  private static FirnException interrupted(InterruptedException cause) {
    Thread.currentThread().interrupt();
    return new FirnException(ErrorCode.UNAVAILABLE, "The server is stopping", cause)
        .withRetryAfter(Duration.ofSeconds(1));
  }
}
