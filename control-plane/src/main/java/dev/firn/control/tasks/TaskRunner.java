package dev.firn.control.tasks;

import dev.firn.control.config.Limits;
import dev.firn.control.log.LogTopic;
import dev.firn.control.streams.Backpressure;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.ledger.TableTasks;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import org.jdbi.v3.core.JdbiException;
import org.jspecify.annotations.Nullable;

/** Has the job do a task after all that the log holds now, and waits for the result. */
public final class TaskRunner {
  private static final Duration POLL_INTERVAL = Duration.ofMillis(50);
  private static final int MAX_RUNNING = 64;

  private final TableTasks tasks;
  private final LogTopic topic;
  private final Backpressure backpressure;
  private final Duration timeout;
  private final Semaphore places = new Semaphore(MAX_RUNNING);

  public TaskRunner(TableTasks tasks, LogTopic topic, Backpressure backpressure, Limits limits) {
    this.tasks = tasks;
    this.topic = topic;
    this.backpressure = backpressure;
    this.timeout = limits.taskTimeout().toJavaDuration();
  }

  public TableTasks.Result run(
      TableVersion table, TableTasks.Kind kind, @Nullable String predicate) {
    Optional<FirnException> lagging = backpressure.lagging(table.id());
    if (lagging.isPresent()) {
      throw lagging.get();
    }
    if (!places.tryAcquire()) {
      throw new FirnException(
              ErrorCode.UNAVAILABLE, MAX_RUNNING + " deletes or maintenance runs are in progress")
          .with("limit", MAX_RUNNING)
          .withRetryAfter(Duration.ofSeconds(1));
    }
    TableTasks.Result result;
    try {
      result = finish(tasks.submit(table.id(), kind, predicate, topic.everythingWritten()));
    } finally {
      places.release();
    }
    if (result.error() != null) {
      throw new FirnException(
              result.errorCode(),
              "The job could not change table " + table.name() + ": " + result.error())
          .with("table", table.name().toString());
    }
    return result;
  }

  private TableTasks.Result finish(long task) {
    Optional<TableTasks.Result> result = await(task);
    // A task left pending could delete rows that are sent after this call has returned.
    if (result.isEmpty()
        && tasks.fail(task, ErrorCode.WAIT_TIMEOUT, "The caller stopped waiting")) {
      throw new FirnException(
          ErrorCode.WAIT_TIMEOUT,
          "The job did not finish within " + timeout.toSeconds() + " s, so the task is cancelled");
    }
    return result.or(() -> tasks.result(task)).orElseThrow();
  }

  private Optional<TableTasks.Result> await(long task) {
    long deadline = System.nanoTime() + timeout.toNanos();
    while (System.nanoTime() - deadline < 0) {
      Optional<TableTasks.Result> result = poll(task);
      if (result.isPresent()) {
        return result;
      }
      try {
        Thread.sleep(POLL_INTERVAL.toMillis());
      } catch (InterruptedException e) {
        // The server is stopping. The flag stays clear, or the pool would refuse the cancellation.
        break;
      }
    }
    return Optional.empty();
  }

  /** Rides out an outage of Postgres, during which the task could not be cancelled either. */
  private Optional<TableTasks.Result> poll(long task) {
    try {
      return tasks.result(task);
    } catch (JdbiException e) {
      return Optional.empty();
    }
  }
}
