package dev.firn.benchmark.load;

import dev.firn.benchmark.report.Samples;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeoutException;
import java.util.stream.IntStream;

/**
 * Sends a new stream's batches on a fixed schedule and watches each become queryable. Times count
 * from when a batch was due, so a server that holds the sender back is charged for that too.
 */
public final class OpenLoop {
  private static final Duration POLL_INTERVAL = Duration.ofMillis(25);

  private final LoadStream stream;
  private final List<byte[]> bodies;
  private final Duration interval;
  private final long start = System.nanoTime();
  private final long[] acceptedAt;
  private final long[] queryableAt;
  private volatile int planned;
  private volatile boolean stopped;

  /** The schedule starts now. Run {@link #send} and {@link #watch} side by side. */
  public OpenLoop(LoadStream stream, List<byte[]> bodies, Duration interval) {
    this.stream = stream;
    this.bodies = bodies;
    this.interval = interval;
    planned = bodies.size();
    acceptedAt = new long[bodies.size()];
    queryableAt = new long[bodies.size()];
  }

  /** Makes the next batch the last. */
  public void stop() {
    stopped = true;
  }

  public void send() throws IOException, InterruptedException {
    for (int batch = 0; batch < planned; batch++) {
      Threads.sleepUntil(dueAt(batch));
      if (stopped) {
        planned = batch + 1;
      }
      stream.send(bodies.get(batch));
      acceptedAt[batch] = System.nanoTime();
    }
  }

  public void watch() throws IOException, InterruptedException, TimeoutException {
    long deadline = dueAt(planned) + LoadStream.PATIENCE.toNanos();
    int seen = 0;
    while (seen < planned) {
      Thread.sleep(POLL_INTERVAL.toMillis());
      long committed = stream.committedSequence();
      long now = System.nanoTime();
      while (seen < committed) {
        queryableAt[seen++] = now;
      }
      if (now - deadline > 0) {
        throw new TimeoutException(seen + " of " + planned + " batches became queryable");
      }
    }
  }

  public Samples millisToAccepted() {
    return delays(acceptedAt, 0, planned);
  }

  public Samples millisToQueryable() {
    return delays(queryableAt, 0, planned);
  }

  /**
   * How much longer the last third of the batches waited than the middle third, as a share of the
   * time between the two. It is near 0 if the server keeps up, and 1 at half the needed rate.
   */
  public double backlogGrowth() {
    int all = planned;
    int third = all / 3;
    double middle = delays(queryableAt, all - 2 * third, all - third).mean();
    double last = delays(queryableAt, all - third, all).mean();
    return (last - middle) / (double) interval.multipliedBy(third).toMillis();
  }

  private Samples delays(long[] times, int from, int to) {
    return new Samples(
        IntStream.range(from, to).mapToDouble(batch -> (times[batch] - dueAt(batch)) / 1e6));
  }

  private long dueAt(int batch) {
    return start + batch * interval.toNanos();
  }
}
