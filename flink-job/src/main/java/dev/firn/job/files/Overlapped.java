package dev.firn.job.files;

import com.google.common.base.Throwables;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.Function;

/** Does work on many files or tables at once, since each mostly waits for a sync or an upload. */
public final class Overlapped {
  private static final int MAX_THREADS = 16;

  private Overlapped() {}

  /** The results in the items' order. A failure is thrown once all the work has ended. */
  public static <T, R> List<R> map(Collection<T> items, Function<T, R> work) {
    if (items.size() < 2) {
      return items.stream().map(work).toList();
    }
    ExecutorService threads =
        Executors.newFixedThreadPool(
            Math.min(items.size(), MAX_THREADS),
            new ThreadFactoryBuilder().setNameFormat("firn-store-%d").setDaemon(true).build());
    try {
      List<R> results = new ArrayList<>();
      for (Future<R> done :
          threads.invokeAll(
              items.stream().<Callable<R>>map(item -> () -> work.apply(item)).toList())) {
        results.add(done.get());
      }
      return results;
    } catch (ExecutionException e) {
      Throwables.throwIfUnchecked(Objects.requireNonNullElse(e.getCause(), e));
      throw new IllegalStateException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CancellationException("Interrupted while writing to the warehouse");
    } finally {
      threads.shutdownNow();
    }
  }
}
