package dev.firn.client.run;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.client.FirnClient;
import dev.firn.client.FirnClientException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URLConnection;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * A training run, made by {@link Runs#init}. Thread-safe. What a call has logged is in the spool
 * when it returns, and is delivered in the background through crashes and outages.
 */
public final class Run implements AutoCloseable {
  /** How a run ends. */
  public enum Status {
    FINISHED,
    FAILED,
    KILLED
  }

  /** What an artifact is. */
  public enum ArtifactType {
    MODEL,
    DATASET,
    IMAGE,
    AUDIO,
    VIDEO,
    TABLE,
    CODE,
    OTHER
  }

  private static final int MAX_ERROR_LENGTH = 1_000;

  private final Spool spool;
  private final RunBuilder.Timing timing;
  private final Notices notices;
  private final SegmentWriter writer;
  private final Artifacts artifacts;
  private final Sender sender;
  private final AtomicLong lostArtifacts = new AtomicLong();
  private final Object ending = new Object();
  // A JVM does not tell why it exits, so the run stays open to a restart.
  private final Thread exitHook = new Thread(this::detach, "firn-exit");
  private OptionalLong step;
  private int unflushed;
  private boolean closed;
  private @Nullable Outcome outcome;

  Run(Spool spool, FirnClient client, RunBuilder.Timing timing) throws IOException {
    this.spool = spool;
    this.timing = timing;
    this.step = spool.lastStep();
    this.notices = new Notices(spool.runId());
    this.writer = new SegmentWriter(spool, notices);
    this.artifacts = new Artifacts(spool, client, notices);
    this.sender =
        new Sender(
            spool.directory,
            client,
            notices,
            new Sender.Live(writer, timing.flushInterval(), timing.heartbeatInterval()));
  }

  void start() throws IOException {
    Optional<FirnClientException> refusal = sender.start(timing.initTimeout());
    if (refusal.isPresent()) {
      sender.stop();
      writer.close();
      try (spool) {
        if (!spool.state().has("resume_token") && !spool.locks.hasMembers() && spool.isDrained()) {
          spool.remove();
        }
      }
      throw refusal.get();
    }
    Runtime.getRuntime().addShutdownHook(exitHook);
  }

  public String id() {
    return spool.runId();
  }

  /** Whether Firn had taken the run for crashed, and now has it running again. */
  public boolean resumed() {
    return sender.hasResumed();
  }

  /** The step of the latest spooled point, also from before a restart. */
  public synchronized OptionalLong lastStep() {
    return step;
  }

  /** Logs at the last step plus one. */
  public synchronized void log(Map<String, ? extends Number> metrics) {
    log(metrics, step.orElse(-1) + 1);
  }

  /** Spools points with one write and no network. */
  public synchronized void log(Map<String, ? extends Number> metrics, long step) {
    ObjectNode values = SpoolFiles.object();
    metrics.forEach((name, value) -> values.put(name, value.doubleValue()));
    append(
        "metrics",
        values,
        SpoolFiles.object().put("step", step).put("time", SpoolFiles.nowMicros() / 1e6));
    this.step = OptionalLong.of(step);
  }

  /** Records parameters as text. Firn keeps the first value of each. */
  public void logParams(Map<String, ?> params) {
    append("params", texts("", params), SpoolFiles.object());
  }

  public void setTags(Map<String, ?> tags) {
    append("tags", texts("", tags), SpoolFiles.object());
  }

  public void logArtifact(Path file) {
    logArtifact(file, SpoolFiles.name(file), ArtifactType.OTHER, null);
  }

  /** Copies a file to the spool, so that it may change afterwards, and uploads it later. */
  public void logArtifact(Path file, String name, ArtifactType type, @Nullable Long step) {
    checkOpen();
    if (!Files.isRegularFile(file) || !Files.isReadable(file)) {
      throw new IllegalArgumentException(file + " is not a readable file");
    }
    String guess = URLConnection.guessContentTypeFromName(SpoolFiles.name(file));
    ObjectNode declared =
        SpoolFiles.object()
            .put("name", name)
            .put("type", type.name().toLowerCase(Locale.ROOT))
            .put("mime_type", Objects.requireNonNullElse(guess, "application/octet-stream"))
            .put("step", step);
    if (!artifacts.spool(file, declared)) {
      lostArtifacts.incrementAndGet();
    }
    sender.wake();
  }

  /** Waits until Firn has answered for all that was logged. False if time ran out. */
  public boolean flush(Duration timeout) {
    checkOpen();
    SegmentWriter.Position position = writer.position();
    sender.wake();
    try {
      return Worker.waitUntil(() -> hasSent(position), timeout);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public Outcome finish() {
    return finish(Status.FINISHED, Map.of());
  }

  /** Ends the run and waits, at most the finish timeout, until its points are queryable. */
  public Outcome finish(Status status, Map<String, ?> summary) {
    ObjectNode request = SpoolFiles.object().put("status", status.name().toLowerCase(Locale.ROOT));
    ArrayNode pairs = request.putArray("summary");
    texts("", summary)
        .forEachEntry((name, value) -> pairs.addObject().put("name", name).set("value", value));
    return end(request);
  }

  public Outcome fail(Throwable cause) {
    String message = cause.toString().replace("\0", "");
    int length = Math.min(message.codePointCount(0, message.length()), MAX_ERROR_LENGTH);
    return end(
        SpoolFiles.object()
            .put("status", "failed")
            .put("error_message", message.substring(0, message.offsetByCodePoints(0, length))));
  }

  /** Sends what was logged and lets go of the run, so that a later start can continue it. */
  public Outcome detach() {
    return end(null);
  }

  /** Finishes the run unless it has ended. See {@link RunBuilder#run} for one that can fail. */
  @Override
  public void close() {
    finish();
  }

  private synchronized void append(String kind, ObjectNode entries, ObjectNode shared) {
    checkOpen();
    writer.append(Line.encode(kind, entries, shared));
    unflushed += entries.size();
    if (unflushed >= timing.flushPoints()) {
      unflushed = 0;
      sender.wake();
    }
  }

  private Outcome end(@Nullable ObjectNode request) {
    synchronized (this) {
      closed = true;
    }
    synchronized (ending) {
      if (outcome == null) {
        try (spool) {
          outcome = leave(request);
        } catch (IOException e) {
          throw new UncheckedIOException("Cannot close the spool in " + spool.directory, e);
        } finally {
          removeExitHook();
        }
      }
      return outcome;
    }
  }

  /** The last process to leave ends the run. */
  private Outcome leave(@Nullable ObjectNode request) throws IOException {
    if (request != null) {
      try {
        spool.saveEnding(request);
      } catch (IOException e) {
        notices.warn("cannot spool the end of the run: " + e);
        sender.endWithoutSpooling(request);
      }
    }
    try {
      writer.close();
      writer.sync();
      SegmentWriter.Position position = writer.position();
      sender.hurry();
      Worker.waitUntil(
          () -> sender.hasEnded() || (sender.dueEnding().isEmpty() && hasSent(position)),
          timing.finishTimeout());
    } finally {
      sender.stop();
    }
    Outcome left =
        spool.outcome(sender.cursors()).with(writer.unkept() + lostArtifacts.get(), notices.all());
    if (!left.isComplete()) {
      Notices.LOG.log(System.Logger.Level.WARNING, "Run " + id() + ": " + left);
    }
    return left;
  }

  private boolean hasSent(SegmentWriter.Position position) throws IOException {
    return position.isSent(sender.cursors())
        && !writer.hasBacklog()
        && spool.waitingArtifacts().isEmpty();
  }

  private void removeExitHook() {
    try {
      Runtime.getRuntime().removeShutdownHook(exitHook);
    } catch (IllegalStateException exiting) {
      // The hook has started, and finds the run ended.
    }
  }

  private synchronized void checkOpen() {
    if (closed) {
      throw new IllegalStateException("Run " + id() + " has ended");
    }
  }

  /** Nested maps give names with dots. */
  private static ObjectNode texts(String prefix, Map<?, ?> values) {
    ObjectNode flat = SpoolFiles.object();
    values.forEach(
        (name, value) -> {
          if (value instanceof Map<?, ?> inner) {
            flat.setAll(texts(prefix + name + ".", inner));
          } else {
            flat.put(prefix + name, String.valueOf(value));
          }
        });
    return flat;
  }
}
