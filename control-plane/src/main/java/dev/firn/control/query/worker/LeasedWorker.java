package dev.firn.control.query.worker;

import com.fasterxml.jackson.core.type.TypeReference;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One query's use of a worker, which is killed if the query passes its time or its memory. */
public final class LeasedWorker implements AutoCloseable {
  /** Room for the worker's JVM, and for the buffers that DuckDB does not count. */
  private static final long MEMORY_MARGIN_BYTES = 384L << 20;

  private static final Duration STARTUP_LIMIT = Duration.ofSeconds(60);
  private static final long WATCH_MILLIS = 20;
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final TypeReference<List<ResultColumn>> COLUMNS = new TypeReference<>() {};

  private final WorkerProcess worker;
  private final WorkerLimits limits;
  private final Duration timeout;
  private final Consumer<WorkerProcess> giveBack;
  private final Future<?> watch;
  private volatile long deadline = System.nanoTime() + STARTUP_LIMIT.toNanos();
  private volatile boolean started;
  private volatile @Nullable FirnException killedFor;
  private boolean inMidReply;
  private boolean closed;

  LeasedWorker(
      WorkerProcess worker,
      WorkerLimits limits,
      Duration timeout,
      ScheduledExecutorService timer,
      Consumer<WorkerProcess> giveBack) {
    this.worker = worker;
    this.limits = limits;
    this.timeout = timeout;
    this.giveBack = giveBack;
    this.watch =
        timer.scheduleWithFixedDelay(
            this::check, WATCH_MILLIS, WATCH_MILLIS, TimeUnit.MILLISECONDS);
  }

  /** Sends a request and passes its result to {@code sink}. */
  public void call(Request request, RowSink sink) {
    inMidReply = true;
    WorkerMessage frame;
    try {
      startClock();
      worker.send(request);
      frame = worker.receive();
      if (frame.kind() == WorkerMessage.Kind.COLUMNS) {
        sink.columns(JSON.readValue(frame.body(), COLUMNS));
        for (frame = worker.receive();
            frame.kind() == WorkerMessage.Kind.ROW;
            frame = worker.receive()) {
          sink.row(frame.text());
        }
      }
    } catch (IOException e) {
      throw explainDeath(e);
    }
    inMidReply = false;
    if (frame.kind() != WorkerMessage.Kind.DONE) {
      throw QueryFailures.of(frame, request, limits, worker.directory());
    }
  }

  /** What is left of the query's time, once a call has started the clock. */
  public Duration remaining() {
    return Duration.ofNanos(deadline - System.nanoTime());
  }

  public FirnException outOfTime() {
    return QueryFailures.outOfTime(timeout);
  }

  /** A worker's own start is not the query's time. */
  private void startClock() throws IOException {
    if (!started) {
      worker.awaitReady();
      deadline = System.nanoTime() + timeout.toNanos();
      started = true;
    }
  }

  private synchronized void check() {
    if (closed || killedFor != null) {
      return;
    }
    if (System.nanoTime() - deadline > 0) {
      kill(
          started
              ? QueryFailures.outOfTime(timeout)
              : new FirnException(ErrorCode.UNAVAILABLE, "The SQL engine did not start")
                  .withRetryAfter(Duration.ofSeconds(5)));
    } else if (worker.residentBytes() > limits.memoryBytes() + MEMORY_MARGIN_BYTES) {
      kill(QueryFailures.outOfMemory(limits));
    }
  }

  private void kill(FirnException reason) {
    killedFor = reason;
    worker.kill();
  }

  private RuntimeException explainDeath(IOException failure) {
    FirnException reason = killedFor;
    if (reason != null) {
      return reason;
    }
    return worker.ranOutOfHeap()
        ? QueryFailures.outOfMemory(limits)
        : new IllegalStateException("A query worker died: " + worker.errorOutput(), failure);
  }

  @Override
  public void close() {
    synchronized (this) {
      closed = true;
    }
    watch.cancel(false);
    if (inMidReply || killedFor != null) {
      worker.kill();
      worker.awaitExit();
    }
    giveBack.accept(worker);
  }
}
