package dev.firn.client;

import java.nio.file.Path;
import java.time.Duration;
import java.util.Random;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A {@link StreamWriter}'s settings. Get one from {@link FirnClient#writer}. */
public final class StreamWriterBuilder {
  private static final Duration LONGEST_WAIT = Duration.ofDays(365);

  private final FirnClient client;
  private final String project;
  private final String table;
  private final String stream;
  private int batchRows = 10_000;
  private int batchBytes = 1 << 20;
  private Duration linger = Duration.ofMillis(100);
  private int window = 64;
  private Duration requestTimeout = Duration.ofSeconds(30);
  private Duration giveUpAfter = Duration.ofMinutes(5);
  private @Nullable Path journalFile;
  private @Nullable Consumer<RefusedBatch> onRefused;

  StreamWriterBuilder(FirnClient client, String project, String table, String stream) {
    this.client = client;
    this.project = project;
    this.table = table;
    this.stream = stream;
  }

  /** The most rows in a batch. */
  public StreamWriterBuilder batchRows(int rows) {
    batchRows = positive("batchRows", rows);
    return this;
  }

  /** The most bytes of JSON in a batch. A larger row is sent alone. */
  public StreamWriterBuilder batchBytes(int bytes) {
    batchBytes = positive("batchBytes", bytes);
    return this;
  }

  /** How long a batch waits for more rows. */
  public StreamWriterBuilder linger(Duration time) {
    linger = positive("linger", time);
    return this;
  }

  /** The most uncommitted batches held before {@code write} blocks. */
  public StreamWriterBuilder window(int batches) {
    window = positive("window", batches);
    return this;
  }

  /** How long a request waits for its reply before it is retried. */
  public StreamWriterBuilder requestTimeout(Duration time) {
    requestTimeout = positive("requestTimeout", time);
    return this;
  }

  /** How long the writer goes on while no batch is accepted or committed. */
  public StreamWriterBuilder giveUpAfter(Duration time) {
    giveUpAfter = positive("giveUpAfter", time);
    return this;
  }

  /** A small file that lets a later process resume: see {@link StreamWriter#resumeAtRow}. */
  public StreamWriterBuilder journal(Path file) {
    journalFile = file;
    return this;
  }

  /**
   * Hands over a batch that is refused for its content and goes on, instead of stopping. The
   * handler runs on the writer's thread and must not call the writer. If it throws, the writer
   * stops.
   */
  public StreamWriterBuilder onRefused(Consumer<RefusedBatch> handler) {
    onRefused = handler;
    return this;
  }

  /** Asks Firn where the stream stands, retrying as for a batch, and starts the writer. */
  public StreamWriter open() {
    RemoteStream remote =
        new RemoteStream(client.withTimeout(requestTimeout), project, table, stream);
    Backoff backoff = new Backoff(giveUpAfter, new Random());
    Journal journal = Journal.open(journalFile, remote, status(remote, backoff));
    backoff.progressed();
    BatchQueue queue =
        new BatchQueue(
            new BatchQueue.Limits(batchRows, batchBytes, linger, window), journal.unsettledSizes());
    Thread sender =
        new Thread(
            new BatchSender(remote, queue, journal, backoff, onRefused), "firn-writer-" + stream);
    StreamWriter writer =
        new StreamWriter(queue, sender, journal.settledSequence() + 1, journal.settledRows());
    sender.setDaemon(true);
    sender.start();
    return writer;
  }

  private static StreamStatus status(RemoteStream remote, Backoff backoff) {
    while (true) {
      try {
        return remote.status();
      } catch (FirnClientException e) {
        backoff.pauseAfter(e);
      }
    }
  }

  private static int positive(String setting, int value) {
    if (value <= 0) {
      throw new IllegalArgumentException(setting + " must be positive, but is " + value);
    }
    return value;
  }

  private static Duration positive(String setting, Duration value) {
    if (value.isNegative() || value.isZero() || value.compareTo(LONGEST_WAIT) > 0) {
      throw new IllegalArgumentException(
          setting + " must be positive and at most 365 days, but is " + value);
    }
    return value;
  }
}
