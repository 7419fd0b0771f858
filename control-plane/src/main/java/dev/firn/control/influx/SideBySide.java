package dev.firn.control.influx;

import com.google.common.base.Throwables;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import java.util.Collection;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;

/**
 * Does a request's work on several tables at once, since most of it is waiting and clients give up
 * after seconds. When no spare thread is free, the caller's does the work.
 */
final class SideBySide {
  private final Executor spare;

  SideBySide(String name, int threads) {
    spare =
        new ThreadPoolExecutor(
            0,
            threads,
            30,
            TimeUnit.SECONDS,
            new SynchronousQueue<>(),
            new ThreadFactoryBuilder().setNameFormat(name + "-%d").setDaemon(true).build(),
            new ThreadPoolExecutor.CallerRunsPolicy());
  }

  /** Starts no more work after a failure, and throws it once what was started has ended. */
  <T> void forEach(Collection<T> items, Consumer<T> work) {
    AtomicReference<Throwable> failure = new AtomicReference<>();
    Semaphore done = new Semaphore(0);
    Executor executor = items.size() == 1 ? Runnable::run : spare;
    for (T item : items) {
      executor.execute(
          () -> {
            try {
              if (failure.get() == null) {
                work.accept(item);
              }
            } catch (RuntimeException | Error e) {
              failure.compareAndSet(null, e);
            } finally {
              done.release();
            }
          });
    }
    done.acquireUninterruptibly(items.size());
    if (failure.get() != null) {
      Throwables.throwIfUnchecked(failure.get());
    }
  }
}
