package dev.firn.control.transactions.writing;

import com.google.common.collect.Streams;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.firn.control.log.LogTopic;
import dev.firn.control.log.LogWriter;
import dev.firn.control.log.ProgressWatcher;
import dev.firn.core.batch.BatchHeader;
import dev.firn.core.batch.Frame;
import dev.firn.core.batch.LogRecord;
import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.columns.Column;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.ledger.LogOffset;
import dev.firn.core.ledger.LogOffsets;
import java.io.Closeable;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.function.LongFunction;
import org.jdbi.v3.core.Jdbi;

/**
 * The way onto the log for attempts. It bounds the bytes that the job has not settled, by making
 * senders wait in turn, so that a stream's batch never finds a long queue in front of it.
 */
public final class BulkLog implements Closeable {
  private record Unsettled(LogOffset offset, int weight, long sentAt) {}

  private static final int FIRST_WINDOW = 96 << 20;

  /** How many times a batch counts if the job has to take its rows one by one. */
  private static final int WEIGHT_BY_ROW = 3;

  private static final Duration PAUSE = Duration.ofSeconds(5);

  /** Enough to share the log's syncs, and far from filling the producer's buffer. */
  private static final int MAX_RECORDS_IN_FLIGHT = 8;

  private final Jdbi jdbi;
  private final LogTopic topic;
  private final LogWriter log;
  private final ProgressWatcher watcher;
  private final Duration maxStall;
  private final Window room;
  private final Semaphore inFlight = new Semaphore(MAX_RECORDS_IN_FLIGHT, true);
  private final Queue<Unsettled> unsettled = new ConcurrentLinkedQueue<>();
  private final ExecutorService senders =
      Executors.newCachedThreadPool(
          new ThreadFactoryBuilder().setNameFormat("firn-bulk-send-%d").setDaemon(true).build());
  private volatile long settledAt = System.nanoTime();

  /** A sender gives up once the job has settled nothing for {@code maxStall}. */
  public BulkLog(
      Jdbi jdbi,
      LogTopic topic,
      LogWriter log,
      ProgressWatcher watcher,
      int maxWindow,
      Duration maxStall) {
    this.jdbi = jdbi;
    this.topic = topic;
    this.log = log;
    this.watcher = watcher;
    this.maxStall = maxStall;
    this.room = new Window(FIRST_WINDOW, maxWindow);
  }

  /** Gives back the room of settled batches. To be called often, by one thread. */
  public void release() {
    LogOffsets settled = watcher.current().settled();
    long now = System.nanoTime();
    int bytes = 0;
    long longestWait = 0;
    for (Iterator<Unsettled> batches = unsettled.iterator(); batches.hasNext(); ) {
      Unsettled batch = batches.next();
      if (settled.contains(batch.offset())) {
        batches.remove();
        bytes += batch.weight();
        settledAt = now;
      } else {
        longestWait = Math.max(longestWait, now - batch.sentAt());
      }
    }
    if (bytes > 0 || now - settledAt > PAUSE.toNanos()) {
      room.settled(bytes, Duration.ofNanos(longestWait));
    }
  }

  /** Compresses beside the parser, whose one thread bounds the rate of a load. */
  CompletableFuture<Payload> pack(Frame frame) {
    return Payload.start(frame, senders);
  }

  /**
   * Waits for room, then sends in the background once {@code earlier} has succeeded. After a
   * failure the attempt is void.
   */
  CompletableFuture<?> send(
      CompletableFuture<?> earlier,
      long attempt,
      TableVersion table,
      List<Integer> columnIds,
      Operation operation,
      List<Payload> payloads,
      Tally tally) {
    long bytes = payloads.stream().mapToLong(Payload::weight).sum();
    int weight =
        (int)
            Math.min(room.smallest(), bytes * (goesByColumn(table, operation) ? 1 : WEIGHT_BY_ROW));
    awaitRoom(weight, tally);
    LongFunction<BatchHeader> header =
        ticket -> BatchHeader.inAttempt(attempt, table, columnIds, operation, ticket);
    return earlier
        .thenComposeAsync(unused -> appendAll(attempt, header, payloads), senders)
        .whenComplete(
            (offset, failure) -> {
              if (failure == null) {
                unsettled.add(new Unsettled(offset, weight, System.nanoTime()));
              } else {
                room.release(weight);
              }
            });
  }

  @Override
  public void close() {
    senders.shutdownNow();
  }

  private static boolean goesByColumn(TableVersion table, Operation operation) {
    return operation != Operation.MERGE
        && table.metadata().spec().isUnpartitioned()
        && Column.suits(table.schema(), table.metadata().properties());
  }

  /** Gives the offset of the last, once the log holds them all. */
  private CompletableFuture<LogOffset> appendAll(
      long attempt, LongFunction<BatchHeader> header, List<Payload> payloads) {
    int partition = (int) (attempt % topic.partitions());
    return Streams.zip(
            tickets(attempt, payloads.size()).stream(),
            payloads.stream(),
            (ticket, payload) -> append(partition, header.apply(ticket), payload.bytes()))
        .reduce((earlier, later) -> earlier.thenCombine(later, (unused, offset) -> offset))
        .orElseThrow();
  }

  private CompletableFuture<LogOffset> append(int partition, BatchHeader header, byte[] payload) {
    int records =
        payload.length > LogRecord.Part.MAX_PAYLOAD_BYTES ? LogWriter.MAX_PARTS_IN_FLIGHT : 1;
    inFlight.acquireUninterruptibly(records);
    try {
      return log.append(partition, header, payload)
          .whenComplete((offset, failure) -> inFlight.release(records));
    } catch (RuntimeException | Error e) {
      inFlight.release(records);
      throw e;
    }
  }

  private void awaitRoom(int weight, Tally tally) {
    long since = System.nanoTime();
    while (!Waits.tryAcquire(room, weight, tally)) {
      long now = System.nanoTime();
      if (Math.min(now - since, now - settledAt) > maxStall.toNanos()) {
        throw new FirnException(
                ErrorCode.UNAVAILABLE,
                "The job has taken no rows from the log for " + maxStall.toSeconds() + " s")
            .with("part", "job")
            .withRetryAfter(Duration.ofSeconds(30));
      }
    }
  }

  private List<Long> tickets(long attempt, int count) {
    Optional<FirnException> outage = log.outage();
    if (outage.isPresent()) {
      throw outage.get();
    }
    List<Long> tickets =
        jdbi.withHandle(
            handle ->
                handle
                    .select(
                        """
                        SELECT nextval('tickets')
                        FROM attempts a JOIN transactions t USING (transaction_id), generate_series(1, ?)
                        WHERE attempt_id = ? AND a.state = 'RUNNING' AND t.state = 'OPEN'
                        """,
                        count,
                        attempt)
                    .mapTo(Long.class)
                    .list());
    if (tickets.isEmpty()) {
      throw new FirnException(ErrorCode.CONFLICT, "The transaction is no longer open");
    }
    return tickets;
  }
}
