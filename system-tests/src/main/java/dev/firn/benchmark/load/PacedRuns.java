package dev.firn.benchmark.load;

import dev.firn.benchmark.data.MetricBatch;
import dev.firn.benchmark.report.Samples;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;
import java.util.stream.IntStream;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;

/** Like {@link OpenLoop}, for batches that are dealt out to runs, each with its own sender. */
public final class PacedRuns {
  private static final Duration POLL_INTERVAL = Duration.ofMillis(25);

  private final GrpcRuns runs;
  private final int batches;
  private final Duration interval;
  private final long start = System.nanoTime();
  private final long[] acceptedAt;
  private final long[] queryableAt;

  private PacedRuns(GrpcRuns runs, int batches, Duration interval) {
    this.runs = runs;
    this.batches = batches;
    this.interval = interval;
    acceptedAt = new long[batches];
    queryableAt = new long[batches];
  }

  /** Sends to runs that have been started, and returns once every batch is queryable. */
  public static PacedRuns measure(GrpcRuns runs, Jdbi postgres, int batches, Duration interval)
      throws InterruptedException, ExecutionException {
    try (Handle ledger = postgres.open()) {
      PacedRuns paced = new PacedRuns(runs, batches, interval);
      List<Threads.Task> tasks = new ArrayList<>();
      IntStream.range(0, MetricBatch.RUNS).forEach(run -> tasks.add(() -> paced.send(run)));
      tasks.add(() -> paced.watch(ledger));
      Threads.runAll(tasks);
      return paced;
    }
  }

  /** From when each batch was due. */
  public Samples millisToAccepted() {
    return new Samples(
        IntStream.range(0, batches).mapToDouble(i -> (acceptedAt[i] - dueAt(i)) / 1e6));
  }

  public Samples millisFromAcceptedToQueryable() {
    return new Samples(
        IntStream.range(0, batches).mapToDouble(i -> (queryableAt[i] - acceptedAt[i]) / 1e6));
  }

  private void send(int run) throws InterruptedException {
    for (int index = run; index < batches; index += MetricBatch.RUNS) {
      Threads.sleepUntil(dueAt(index));
      runs.send(new MetricBatch(index));
      acceptedAt[index] = System.nanoTime();
    }
  }

  private void watch(Handle ledger) throws InterruptedException, TimeoutException {
    long deadline = dueAt(batches) + LoadStream.PATIENCE.toNanos();
    int[] nextOfRun = IntStream.range(0, MetricBatch.RUNS).toArray();
    int seen = 0;
    while (seen < batches) {
      Thread.sleep(POLL_INTERVAL.toMillis());
      Map<Integer, Long> committed = runs.committedSequences(ledger);
      long now = System.nanoTime();
      for (int run = 0; run < nextOfRun.length; run++) {
        while (new MetricBatch(nextOfRun[run]).sequence() <= committed.getOrDefault(run, 0L)) {
          queryableAt[nextOfRun[run]] = now;
          nextOfRun[run] += MetricBatch.RUNS;
          seen++;
        }
      }
      if (now - deadline > 0) {
        throw new TimeoutException(seen + " of " + batches + " batches became queryable");
      }
    }
  }

  private long dueAt(int index) {
    return start + index * interval.toNanos();
  }
}
