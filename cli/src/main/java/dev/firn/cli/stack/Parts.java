package dev.firn.cli.stack;

import com.google.common.base.Throwables;
import com.google.common.util.concurrent.Uninterruptibles;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Things that start side by side and stop one by one, in the reverse of the order given. */
final class Parts implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Parts.class);

  private final Deque<Future<? extends AutoCloseable>> parts = new ArrayDeque<>();

  synchronized <T extends AutoCloseable> T add(T part) {
    parts.push(CompletableFuture.completedFuture(part));
    return part;
  }

  synchronized <T extends AutoCloseable> Future<T> start(String name, Callable<T> starter) {
    FutureTask<T> task =
        new FutureTask<>(
            () -> {
              long start = System.nanoTime();
              T part = starter.call();
              Duration taken = Duration.ofNanos(System.nanoTime() - start);
              LOG.info("{} started in {} ms", name, taken.toMillis());
              return part;
            });
    parts.push(task);
    new Thread(task, "start " + name).start();
    return task;
  }

  static <T> T await(Future<T> part) throws ExecutionException {
    try {
      return Objects.requireNonNull(Uninterruptibles.getUninterruptibly(part));
    } catch (ExecutionException e) {
      if (e.getCause() != null) {
        Throwables.throwIfUnchecked(e.getCause());
      }
      throw e;
    }
  }

  /** Waits for those still starting. One that fails does not keep the rest running. */
  @Override
  public synchronized void close() {
    while (!parts.isEmpty()) {
      try {
        await(parts.pop()).close();
      } catch (Exception | LinkageError e) {
        LOG.warn("A part did not stop cleanly", e);
      }
    }
  }
}
