package dev.firn.control.query.worker;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;

/**
 * The processes that run DuckDB. It is kept out of the control plane's own process because it
 * neither counts the memory of single values nor stops inside a function: one {@code repeat()}
 * could take the machine's memory, and a native fault would end ingest. A process can always be
 * killed.
 */
public final class WorkerPool implements AutoCloseable {
  /** A worker that holds more than this after its query is replaced. */
  private static final long MAX_IDLE_BYTES = 256L << 20;

  private final Path directory;
  private final WorkerLimits limits;
  private final QuerySlots slots;
  private final ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(
          new ThreadFactoryBuilder().setNameFormat("query-watch").setDaemon(true).build());
  private final Future<?> shrinking;
  private final Set<WorkerProcess> all = new HashSet<>();
  private final Deque<WorkerProcess> idle = new ArrayDeque<>();

  public WorkerPool(Path directory, WorkerLimits limits, int size) {
    this.directory = directory.toAbsolutePath();
    this.limits = limits;
    this.slots = new QuerySlots(size);
    this.shrinking = timer.scheduleWithFixedDelay(this::shrink, 1, 1, TimeUnit.MINUTES);
  }

  public synchronized void warmUp() {
    idle.push(take());
  }

  /** Waits up to {@code wait} for a worker, which then has {@code timeout} for the query. */
  public LeasedWorker lease(Duration wait, Duration timeout) {
    slots.acquire(wait);
    try {
      return new LeasedWorker(take(), limits, timeout, timer, this::giveBack);
    } catch (RuntimeException e) {
      slots.release();
      throw e;
    }
  }

  private synchronized WorkerProcess take() {
    if (timer.isShutdown()) {
      throw new FirnException(ErrorCode.UNAVAILABLE, "The server is stopping")
          .withRetryAfter(Duration.ofSeconds(1));
    }
    for (WorkerProcess worker = idle.poll(); worker != null; worker = idle.poll()) {
      if (worker.isAlive()) {
        return worker;
      }
      retire(worker);
    }
    try {
      WorkerProcess started = new WorkerProcess(directory, limits);
      all.add(started);
      return started;
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot start a query worker", e);
    }
  }

  private synchronized void giveBack(WorkerProcess worker) {
    try {
      if (worker.isAlive() && worker.residentBytes() <= MAX_IDLE_BYTES) {
        idle.push(worker);
      } else {
        retire(worker);
      }
    } finally {
      slots.release();
    }
  }

  /** Ends the longest-idle worker, but never the last idle one. */
  private synchronized void shrink() {
    if (idle.size() > 1) {
      retire(idle.removeLast());
    }
  }

  private void retire(WorkerProcess worker) {
    if (all.remove(worker)) {
      worker.close();
    }
  }

  @Override
  public synchronized void close() {
    shrinking.cancel(false);
    timer.shutdownNow();
    all.forEach(WorkerProcess::close);
    all.clear();
    idle.clear();
  }
}
