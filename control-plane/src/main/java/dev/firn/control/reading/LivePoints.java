package dev.firn.control.reading;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.firn.control.config.KafkaSettings;
import dev.firn.control.reading.RunDirectory.FoundRun;
import dev.firn.control.streams.StreamName;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.ledger.Ledger;
import dev.firn.core.ledger.LogProgress;
import dev.firn.core.ledger.Ranges;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sends a run's points as they are accepted. They come from the log, which every replica writes to.
 * Each reader has a consumer of its own, so a slow one holds up no other and needs no buffer.
 */
public final class LivePoints {
  private static final Logger LOG = LoggerFactory.getLogger(LivePoints.class);
  private static final int MAX_READERS = 100;
  private static final Duration POLL = Duration.ofMillis(250);
  private static final Duration CHECK_INTERVAL = Duration.ofSeconds(1);

  /** Makes readers show their keys again now and then. */
  private static final Duration LONGEST_CONNECTION = Duration.ofHours(1);

  private final Jdbi jdbi;
  private final Catalog catalog;
  private final RunDirectory runs;
  private final KafkaSettings kafka;
  private final ObjectMapper json;
  private final BufferAllocator allocator = new RootAllocator();
  private final Semaphore places = new Semaphore(MAX_READERS);

  public LivePoints(
      Jdbi jdbi, Catalog catalog, RunDirectory runs, KafkaSettings kafka, ObjectMapper json) {
    this.jdbi = jdbi;
    this.catalog = catalog;
    this.runs = runs;
    this.kafka = kafka;
    this.json = json;
  }

  /** Returns when the run has ended or the reader has gone. */
  void serve(FoundRun run, @Nullable Long resumeAt, HttpServletResponse response) {
    LogProgress atStart = new Ledger(jdbi).progress();
    if (!places.tryAcquire()) {
      throw new FirnException(
              ErrorCode.UNAVAILABLE, "This server has " + MAX_READERS + " live readers already")
          .with("limit", MAX_READERS)
          .withRetryAfter(Duration.ofSeconds(5));
    }
    try {
      new Connection(run, resumeAt, atStart, new EventStream(response, json)).run();
    } catch (IOException e) {
      LOG.debug("A live reader of run {} has gone", run.id(), e);
    } catch (RuntimeException e) {
      // The status has been sent. A stream that closes with no end event says to connect again.
      LOG.warn("The live points of run {} broke off", run.id(), e);
    } finally {
      places.release();
    }
  }

  private final class Connection {
    private final FoundRun run;
    private final StreamName stream;
    private final @Nullable Long resumeAt;
    private final LogProgress atStart;
    private final EventStream events;
    private final LoggedPoints decoder;
    private final long startedAt = System.nanoTime();
    private long checkedAt = startedAt - CHECK_INTERVAL.toNanos();
    private String status;
    private boolean ended;

    Connection(FoundRun run, @Nullable Long resumeAt, LogProgress atStart, EventStream events) {
      this.run = run;
      this.stream = run.stream();
      this.resumeAt = resumeAt;
      this.atStart = atStart;
      this.events = events;
      this.decoder = new LoggedPoints(catalog, allocator, run.id());
      this.status = run.state().label();
    }

    void run() throws IOException {
      events.send("status", Map.of("status", status));
      // A stream has no partition before its first batch.
      Optional<Integer> partition = partition();
      while (partition.isEmpty() && goesOn()) {
        Uninterruptibles.sleepUninterruptibly(POLL);
        partition = partition();
      }
      partition = partition.or(this::partition);
      if (partition.isPresent()) {
        follow(partition.get());
      }
      if (ended) {
        events.send("end", Map.of("status", status));
      }
    }

    private void follow(int partition) throws IOException {
      try (StreamTail tail = new StreamTail(kafka, stream, partition)) {
        if (!tail.seek(resumeAt == null ? firstNotQueryable(partition) : resumeAt)) {
          events.send("gap", Map.of());
        }
        while (goesOn()) {
          sendNext(tail);
        }
        long end = tail.end();
        while (ended && tail.position() < end) {
          sendNext(tail);
          events.keepAlive();
        }
      }
    }

    private long firstNotQueryable(int partition) {
      Ranges queryable = new Ranges();
      queryable.addAll(atStart.settled().in(partition));
      catalog
          .find(run.metrics())
          .map(table -> atStart.backlogs().get(table.id()))
          .ifPresent(backlog -> queryable.removeAll(backlog.offsets().in(partition)));
      return queryable.firstMissingFrom(0);
    }

    private void sendNext(StreamTail tail) throws IOException {
      for (StreamTail.Batch batch : tail.poll(POLL)) {
        boolean inHistory =
            resumeAt == null && atStart.isVisible(batch.header().tableId(), batch.offset());
        if (!inHistory && batch.header().table().equals(run.metrics())) {
          decoder.decode(
              batch,
              (points, last) ->
                  events.send(last ? batch.resumeAt() : null, "points", Map.of("points", points)));
        }
      }
    }

    /** Looks at the run now and then, and tells the reader of a new status. */
    private boolean goesOn() throws IOException {
      long now = System.nanoTime();
      if (!ended && now - checkedAt >= CHECK_INTERVAL.toNanos()) {
        checkedAt = now;
        Optional<FoundRun> found =
            runs.find(run.id()).filter(other -> other.serial() == run.serial());
        String before = status;
        status = found.map(seen -> seen.state().label()).orElse("deleted");
        ended = found.map(seen -> seen.state().isTerminal()).orElse(true);
        if (ended || status.equals(before)) {
          events.keepAlive();
        } else {
          events.send("status", Map.of("status", status));
        }
      }
      return !ended
          && now - startedAt < LONGEST_CONNECTION.toNanos()
          && !Thread.currentThread().isInterrupted();
    }

    private Optional<Integer> partition() {
      return jdbi.withHandle(
          handle ->
              handle
                  .select(
                      "SELECT log_partition FROM streams WHERE project = ? AND stream = ?",
                      stream.project(),
                      stream.name())
                  .mapTo(Integer.class)
                  .findOne());
    }
  }
}
