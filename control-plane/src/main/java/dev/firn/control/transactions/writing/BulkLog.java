package dev.firn.control.transactions.writing;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.firn.control.log.LogTopic;
import dev.firn.control.log.LogWriter;
import dev.firn.control.log.ProgressWatcher;
import dev.firn.core.batch.BatchHeader;
import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.TableVersion;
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
import org.jdbi.v3.core.Jdbi;

/**
 * The way onto the log for attempts. It bounds the bytes that the job has not settled, by making
 * senders wait in turn, so that a stream's batch never finds a long queue in front of it.
 */
public final class BulkLog implements Closeable {
  private record Unsettled(LogOffset offset, int weight, long sentAt) {}

  private static final Duration PAUSE = Duration.ofSeconds(5);

  private final Jdbi jdbi;
  private final LogTopic topic;
  private final LogWriter log;
  private final ProgressWatcher watcher;
  private final Duration maxStall;
  private final Window room;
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
    this.room = new Window(maxWindow);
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

  /**
   * Waits for room, then sends in the background once the attempt's previous batch is on the log.
   * After a failure the attempt is void.
   */
  CompletableFuture<?> send(
      CompletableFuture<?> previous,
      long attempt,
      TableVersion table,
      List<Integer> columnIds,
      Operation operation,
      Payload payload,
      Tally tally) {
    // The job's work follows the decoded size, which good compression would hide.
    int weight =
        (int) Math.min(room.smallest(), Math.max(payload.bytes().length, payload.plainSize() / 2));
    awaitRoom(weight, tally);
    return previous
        .thenRunAsync(
            () -> {
              BatchHeader header =
                  BatchHeader.inAttempt(attempt, table, columnIds, operation, ticket(attempt));
              int partition = (int) (attempt % topic.partitions());
              LogOffset offset = log.append(partition, header, payload.bytes());
              unsettled.add(new Unsettled(offset, weight, System.nanoTime()));
            },
            senders)
        .whenComplete(
            (unused, failure) -> {
              if (failure != null) {
                room.release(weight);
              }
            });
  }

  @Override
  public void close() {
    senders.shutdownNow();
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

  private long ticket(long attempt) {
    Optional<FirnException> outage = log.outage();
    if (outage.isPresent()) {
      throw outage.get();
    }
    return jdbi.withHandle(
            handle ->
                handle
                    .select(
                        "SELECT nextval('tickets') FROM attempts a JOIN transactions t"
                            + " USING (transaction_id)"
                            + " WHERE attempt_id = ? AND a.state = 'RUNNING' AND t.state = 'OPEN'",
                        attempt)
                    .mapTo(long.class)
                    .findOne())
        .orElseThrow(
            () -> new FirnException(ErrorCode.CONFLICT, "The transaction is no longer open"));
  }
}
