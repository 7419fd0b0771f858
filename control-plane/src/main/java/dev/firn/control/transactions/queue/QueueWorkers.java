package dev.firn.control.transactions.queue;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.firn.control.lifecycle.Periodic;
import io.dropwizard.lifecycle.Managed;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes queued contributions, whichever replica accepted them, while a worker is free. */
public final class QueueWorkers implements Managed {
  private static final Logger LOG = LoggerFactory.getLogger(QueueWorkers.class);
  private static final Duration POLL_INTERVAL = Duration.ofMillis(250);

  private final Leases leases;
  private final Runner runner;
  private final Semaphore free;
  private final Semaphore news = new Semaphore(0);
  private final Periodic dispatcher = new Periodic("queue", Duration.ofMillis(1), this::dispatch);
  private final ExecutorService workers =
      Executors.newCachedThreadPool(
          new ThreadFactoryBuilder().setNameFormat("firn-queue-%d").setDaemon(true).build());

  public QueueWorkers(Leases leases, Runner runner, int count) {
    this.leases = leases;
    this.runner = runner;
    this.free = new Semaphore(count);
  }

  @Override
  public void start() {
    dispatcher.start();
  }

  @Override
  public void stop() throws InterruptedException {
    dispatcher.stop();
    workers.shutdown();
    try {
      runner.abandonAll();
    } catch (RuntimeException e) {
      LOG.warn("Running contributions will be taken over when their leases expire", e);
    }
    if (!workers.awaitTermination(3, TimeUnit.SECONDS)) {
      workers.shutdownNow();
    }
  }

  /** Says that there may be work to take before the next poll. */
  void wake() {
    news.release();
  }

  private void dispatch() {
    try {
      if (news.tryAcquire(POLL_INTERVAL.toMillis(), TimeUnit.MILLISECONDS)) {
        news.drainPermits();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return;
    }
    while (free.availablePermits() > 0) {
      Optional<Lease> next = leases.takeNext();
      if (next.isEmpty()) {
        return;
      }
      free.acquireUninterruptibly();
      workers.execute(() -> work(next.get()));
    }
  }

  private void work(Lease lease) {
    try {
      runner.run(lease, null);
    } catch (RuntimeException e) {
      LOG.warn("Contribution {} runs again once its lease expires", lease.contribution().id(), e);
    } finally {
      free.release();
      wake();
    }
  }
}
