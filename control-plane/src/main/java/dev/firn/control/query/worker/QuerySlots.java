package dev.firn.control.query.worker;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.time.Duration;
import java.util.concurrent.Semaphore;

/** Lets a number of queries run at a time, and a bounded number wait their turn. */
public final class QuerySlots {
  private static final int MAX_WAITING = 64;

  private final int size;
  private final Semaphore running;
  private final Semaphore admitted;

  public QuerySlots(int size) {
    this.size = size;
    this.running = new Semaphore(size, true);
    this.admitted = new Semaphore(size + MAX_WAITING);
  }

  /** Takes a slot within the time, or throws. */
  public void acquire(Duration wait) {
    if (!admitted.tryAcquire()) {
      throw busy();
    }
    if (!Uninterruptibles.tryAcquireUninterruptibly(running, wait)) {
      admitted.release();
      throw busy();
    }
  }

  public void release() {
    running.release();
    admitted.release();
  }

  private FirnException busy() {
    return new FirnException(
            ErrorCode.UNAVAILABLE, "The server is at its limit of " + size + " queries at a time")
        .with("setting", "query.max_concurrent")
        .with("limit", size)
        .withRetryAfter(Duration.ofSeconds(1));
  }
}
