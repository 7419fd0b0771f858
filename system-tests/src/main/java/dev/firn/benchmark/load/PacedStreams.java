package dev.firn.benchmark.load;

import dev.firn.benchmark.report.Report;
import dev.firn.benchmark.report.Samples;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;

/** Like {@link OpenLoop}, for many streams that take turns. Each call goes on from the last. */
public final class PacedStreams {
  private static final Duration POLL_INTERVAL = Duration.ofMillis(20);
  private static final int MOST_SENDERS = 256;

  private final Jdbi postgres;
  private final int streams;
  private final Duration interval;
  private final Sender sender;
  private final Function<Handle, Map<Integer, Long>> committedSequences;
  private int sent;

  /** Sends a batch, and returns once it is accepted. */
  public interface Sender {
    /** Batch N is of stream {@code N % streams}, and has the sequence {@code N / streams + 1}. */
    void send(int batch) throws Exception;
  }

  /** Each batch's times, in milliseconds. */
  public record Delays(Samples dueToAccepted, Samples acceptedToQueryable, Samples dueToQueryable) {
    public void addTo(Report report, String label) {
      report.add(label + "acknowledgement, median", "ms", dueToAccepted.median());
      report.add(label + "acknowledgement, p99", "ms", dueToAccepted.percentile(99));
      report.add(label + "accepted to queryable, median", "ms", acceptedToQueryable.median());
      report.add(label + "accepted to queryable, p99", "ms", acceptedToQueryable.percentile(99));
      report.add(label + "due to queryable, p99", "ms", dueToQueryable.percentile(99));
    }
  }

  /** {@code committedSequences} reads from the ledger how far each stream is queryable. */
  public PacedStreams(
      Jdbi postgres,
      int streams,
      Duration interval,
      Sender sender,
      Function<Handle, Map<Integer, Long>> committedSequences) {
    this.postgres = postgres;
    this.streams = streams;
    this.interval = interval;
    this.sender = sender;
    this.committedSequences = committedSequences;
  }

  /** Sends a batch in each interval, and returns once all are queryable. */
  public Delays send(int batches) throws InterruptedException, ExecutionException {
    try (Handle ledger = postgres.open()) {
      Schedule schedule = new Schedule(sent, batches);
      sent += batches;
      List<Threads.Task> tasks = new ArrayList<>();
      IntStream.range(0, senders()).forEach(thread -> tasks.add(() -> schedule.send(thread)));
      tasks.add(() -> schedule.watch(ledger));
      Threads.runAll(tasks);
      return schedule.delays();
    }
  }

  /** The number of batches so far. */
  public int sent() {
    return sent;
  }

  private int senders() {
    return Math.min(streams, MOST_SENDERS);
  }

  private final class Schedule {
    private final long start = System.nanoTime() + Duration.ofMillis(100).toNanos();
    private final int first;
    private final int count;
    private final long[] acceptedAt;
    private final long[] queryableAt;

    Schedule(int first, int count) {
      this.first = first;
      this.count = count;
      acceptedAt = new long[count];
      queryableAt = new long[count];
    }

    void send(int thread) throws Exception {
      for (int i = 0; i < count; i++) {
        if ((first + i) % streams % senders() == thread) {
          Threads.sleepUntil(dueAt(i));
          sender.send(first + i);
          acceptedAt[i] = System.nanoTime();
        }
      }
    }

    /** Reads the streams only after a commit, since there can be thousands. */
    void watch(Handle ledger) throws InterruptedException, TimeoutException {
      long deadline = dueAt(count) + LoadStream.PATIENCE.toNanos();
      int[] unseen = IntStream.range(0, streams).toArray();
      long known = -1;
      for (int seen = 0; seen < count; ) {
        Thread.sleep(POLL_INTERVAL.toMillis());
        long commit =
            ledger.select("SELECT last_commit_id FROM ledger_head").mapTo(long.class).one();
        if (commit != known) {
          known = commit;
          seen += note(committedSequences.apply(ledger), unseen);
        }
        if (System.nanoTime() - deadline > 0) {
          throw new TimeoutException(seen + " of " + count + " batches became queryable");
        }
      }
    }

    /** {@code unseen} has each stream's first batch that was not queryable before. */
    private int note(Map<Integer, Long> committed, int[] unseen) {
      long now = System.nanoTime();
      int found = 0;
      for (int turn = 0; turn < streams; turn++) {
        long sequence = committed.getOrDefault((first + turn) % streams, 0L);
        while (unseen[turn] < count && (first + unseen[turn]) / streams < sequence) {
          queryableAt[unseen[turn]] = now;
          unseen[turn] += streams;
          found++;
        }
      }
      return found;
    }

    Delays delays() {
      return new Delays(
          millis(i -> acceptedAt[i] - dueAt(i)),
          millis(i -> queryableAt[i] - acceptedAt[i]),
          millis(i -> queryableAt[i] - dueAt(i)));
    }

    private Samples millis(IntToLongFunction nanos) {
      return new Samples(IntStream.range(0, count).mapToDouble(i -> nanos.applyAsLong(i) / 1e6));
    }

    private long dueAt(int index) {
      return start + index * interval.toNanos();
    }
  }
}
