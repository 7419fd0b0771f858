package dev.firn.control.lifecycle;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import io.dropwizard.lifecycle.Managed;
import java.time.Duration;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Repeats a task on its own thread, through failures. An outage is logged once. */
public final class Periodic implements Managed {
  private static final Logger LOG = LoggerFactory.getLogger(Periodic.class);

  private final String name;
  private final Duration pause;
  private final Runnable task;
  private final ScheduledExecutorService thread;
  private boolean failing;

  public Periodic(String name, Duration pause, Runnable task) {
    this.name = name;
    this.pause = pause;
    this.task = task;
    this.thread =
        Executors.newSingleThreadScheduledExecutor(
            new ThreadFactoryBuilder().setNameFormat("firn-" + name).setDaemon(true).build());
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // runOnce reports the failures.
  public void start() {
    thread.scheduleWithFixedDelay(this::runOnce, 0, pause.toMillis(), TimeUnit.MILLISECONDS);
  }

  @Override
  public void stop() throws InterruptedException {
    thread.shutdownNow();
    if (!thread.awaitTermination(5, TimeUnit.SECONDS)) {
      LOG.warn("Task {} did not stop", name);
    }
  }

  private void runOnce() {
    try {
      task.run();
      if (failing) {
        LOG.info("Task {} works again", name);
      }
      failing = false;
    } catch (RuntimeException | OutOfMemoryError e) {
      if (!failing && !thread.isShutdown()) {
        LOG.warn("Task {} failed and will be tried again", name, e);
      }
      failing = true;
    }
  }
}
