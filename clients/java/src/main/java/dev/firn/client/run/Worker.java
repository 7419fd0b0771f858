package dev.firn.client.run;

import dev.firn.client.FirnClientException;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;

/** A daemon thread that repeats a task until it is stopped, backing off after each failure. */
final class Worker {
  private static final long FIRST_RETRY_MILLIS = 100;
  private static final long LONGEST_RETRY_MILLIS = 5_000;

  interface Task {
    /** Gives the time until it is due again. */
    Duration run() throws IOException;
  }

  interface Condition {
    boolean holds() throws IOException;
  }

  private final Thread thread;
  private final Notices notices;
  private final Semaphore wakeUps = new Semaphore(0);
  private final CountDownLatch stop = new CountDownLatch(1);

  /** The last action runs on the worker's thread, after the task's last run. */
  Worker(String name, Notices notices, Task task, Runnable last) {
    this.notices = notices;
    this.thread =
        new Thread(
            () -> {
              try {
                repeat(task);
              } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
              } finally {
                last.run();
              }
            },
            name);
    thread.setDaemon(true);
  }

  /** Polls, because what is waited for may be done by another process. An interrupt ends it. */
  static boolean waitUntil(Condition condition, Duration timeout) throws IOException {
    long start = System.nanoTime();
    try {
      while (!condition.holds()) {
        if (Duration.ofNanos(System.nanoTime() - start).compareTo(timeout) >= 0) {
          return false;
        }
        Thread.sleep(20);
      }
      return true;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  void start() {
    thread.start();
  }

  void wake() {
    wakeUps.release();
  }

  void stop() {
    stop.countDown();
    wake();
  }

  boolean isStopped() {
    return stop.getCount() == 0;
  }

  /** Zero waits without a limit. */
  void join(long millis) {
    try {
      thread.join(millis);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void repeat(Task task) throws InterruptedException {
    long retry = FIRST_RETRY_MILLIS;
    while (true) {
      wakeUps.drainPermits();
      if (isStopped()) {
        return;
      }
      try {
        boolean unused = wakeUps.tryAcquire(task.run().toMillis(), TimeUnit.MILLISECONDS);
        retry = FIRST_RETRY_MILLIS;
      } catch (IOException | RuntimeException failure) {
        notices.warn("cannot send now, and will keep trying: " + failure.getMessage());
        long asked =
            failure instanceof FirnClientException refusal
                ? refusal.retryAfter().orElse(Duration.ZERO).toMillis()
                : 0;
        long delay = asked + ThreadLocalRandom.current().nextLong(retry / 2, retry);
        boolean unused = stop.await(delay, TimeUnit.MILLISECONDS);
        retry = Math.min(2 * retry, LONGEST_RETRY_MILLIS);
      }
    }
  }
}
