package dev.firn.client.run;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.client.FirnClient;
import dev.firn.client.FirnClientException;
import java.io.IOException;
import java.nio.channels.FileLock;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Delivers a spool in the background, through any failure. Of all senders on one spool, one holds
 * the lock and works; the others wait to take over.
 */
final class Sender {
  private static final Duration REQUEST_TIMEOUT = Duration.ofSeconds(30);
  private static final Duration FINISH_TIMEOUT = Duration.ofMinutes(10);
  private static final Duration HURRIED = Duration.ofMillis(50);
  private static final Duration IDLE = Duration.ofHours(1);

  /** A run in this process. Without one the spool is an orphan: no resume, and no heartbeats. */
  record Live(SegmentWriter writer, Duration flushInterval, Duration heartbeatInterval) {}

  private final Spool spool;
  private final FirnClient client;
  private final Notices notices;
  private final @Nullable Live live;
  private final Worker sending;
  // Uploads have a thread of their own, so that a large one holds up no points.
  private final Worker uploading;
  private volatile @Nullable Batches batches;
  private volatile @Nullable ObjectNode unspooledEnding;
  private volatile @Nullable FirnClientException refusal;
  private volatile boolean hurried;
  private volatile boolean tried;
  private volatile boolean connected;
  private volatile boolean resumed;
  private volatile boolean ended;
  private @Nullable FileLock lock;
  private long nextHeartbeat;

  /** Opens the spool for itself, since a request in progress may outlive its run. */
  Sender(Path directory, FirnClient client, Notices notices, @Nullable Live live)
      throws IOException {
    this.spool = new Spool(directory);
    this.client = client.withTimeout(REQUEST_TIMEOUT);
    this.notices = notices;
    this.live = live;
    this.uploading = new Worker("firn-uploader", notices, this::upload, () -> {});
    this.sending = new Worker("firn-sender", notices, this::pass, this::release);
  }

  /** Waits a while for Firn's first answer, and gives it if it was a refusal. */
  Optional<FirnClientException> start(Duration patience) throws IOException {
    uploading.start();
    sending.start();
    Worker.waitUntil(() -> tried, patience);
    return Optional.ofNullable(refusal);
  }

  void wake() {
    sending.wake();
  }

  void hurry() {
    hurried = true;
    wake();
  }

  void endWithoutSpooling(ObjectNode ending) {
    unspooledEnding = ending;
  }

  void stop() {
    uploading.stop();
    sending.stop();
    sending.join(500);
  }

  boolean hasResumed() {
    return resumed;
  }

  /** Whether Firn refused the run in a way that lets nothing through. */
  boolean isLockedOut() {
    FirnClientException failure = refusal;
    return failure != null && failure.status() != 412;
  }

  boolean hasEnded() {
    return ended;
  }

  JsonNode cursors() throws IOException {
    Batches own = batches;
    return own == null ? spool.state().path("cursors") : own.cursors();
  }

  /** How the run is to end, once no process has it open any more. */
  Optional<ObjectNode> dueEnding() throws IOException {
    if (spool.locks.hasMembers()) {
      return Optional.empty();
    }
    return unspooledEnding == null ? spool.ending() : Optional.ofNullable(unspooledEnding);
  }

  private Duration pass() throws IOException {
    try {
      if (live != null) {
        live.writer().sync();
      }
      Batches own = takeOver();
      if (own != null && !ended) {
        work(own);
      }
    } catch (FirnClientException failure) {
      // A run's first refusal is thrown by its start, and needs no warning.
      if (tried || refusal == null || live == null) {
        throw failure;
      }
    } finally {
      tried = true;
    }
    if (live == null || hurried) {
      return HURRIED;
    }
    Duration untilHeartbeat = Duration.ofNanos(nextHeartbeat - System.nanoTime()).plusMillis(1);
    return connected && untilHeartbeat.compareTo(live.flushInterval()) < 0
        ? untilHeartbeat
        : live.flushInterval();
  }

  private void work(Batches own) throws IOException {
    if (!connected) {
      connect(own);
    }
    tried = true;
    // Read first: whatever was logged before the end is then on disk for this pass.
    Optional<ObjectNode> ending = dueEnding();
    boolean uploadsLeft = !spool.waitingArtifacts().isEmpty();
    if (uploadsLeft) {
      uploading.wake();
    }
    own.send(live == null ? null : live.writer());
    if (ending.isPresent() && !uploadsLeft && !sending.isStopped()) {
      finish(ending.get());
    } else if (live != null && System.nanoTime() - nextHeartbeat >= 0) {
      heartbeat();
    }
  }

  private @Nullable Batches takeOver() throws IOException {
    if (lock == null) {
      lock = spool.locks.tryBecomeSender().orElse(null);
    }
    if (lock != null && batches == null) {
      ended = spool.isRemoved();
      batches = new Batches(spool, client, notices, sending::isStopped);
    }
    return batches;
  }

  private void connect(Batches own) {
    if (live != null || own.resumeToken().isEmpty()) {
      try {
        JsonNode reply = Replies.fromFirn(init(own.resumeToken()));
        if (reply.path("resumed").asBoolean()) {
          resumed = true;
        }
        own.saveResumeToken(reply.path("resume_token").asText());
        notices.warnOf(reply);
      } catch (FirnClientException failure) {
        boolean crashed = failure.details().path("status").asText().equalsIgnoreCase("crashed");
        if ((Replies.isFinal(failure) || Replies.isAboutKey(failure)) && !crashed) {
          refusal = failure;
        }
        // A run that crashed or ended still answers for each batch.
        if (failure.status() != 412) {
          throw failure;
        }
        notices.warn("cannot resume: " + Replies.reasonIfFinal(failure));
      }
    }
    connected = true;
    scheduleHeartbeat();
  }

  private JsonNode init(String token) {
    if (!token.isEmpty()) {
      try {
        return client.post("/api/v1/runs", spool.init().put("resume_token", token));
      } catch (FirnClientException failure) {
        // The token may be of a deleted run, or of a server that has been replaced.
        if (failure.isTransient()) {
          throw failure;
        }
      }
    }
    return client.post("/api/v1/runs", spool.init());
  }

  private void heartbeat() {
    try {
      if (client
          .post(spool.runPath() + "/heartbeat", Map.of())
          .path("request_resync")
          .asBoolean()) {
        connected = false;
        wake();
      }
    } catch (FirnClientException failure) {
      notices.warn("Firn refused a heartbeat: " + Replies.reasonIfFinal(failure));
    }
    scheduleHeartbeat();
  }

  private void scheduleHeartbeat() {
    nextHeartbeat = System.nanoTime() + (live == null ? IDLE : live.heartbeatInterval()).toNanos();
  }

  private Duration upload() throws IOException {
    Artifacts artifacts = new Artifacts(spool, client, notices);
    for (Path entry : spool.waitingArtifacts()) {
      if (connected && !uploading.isStopped()) {
        artifacts.upload(entry);
      }
    }
    return IDLE;
  }

  private void finish(ObjectNode ending) throws IOException {
    Cut.Request request = new Cut.Request(spool.runPath() + "/finish", ending);
    try {
      notices.warnOf(
          Replies.fromFirn(client.withTimeout(FINISH_TIMEOUT).post(request.path(), ending)));
    } catch (FirnClientException failure) {
      String reason = Replies.reasonIfFinal(failure);
      spool.setAside("finish", reason, request.toJson());
      notices.warn("Firn refused the end of the run: " + reason);
    }
    spool.remove();
    ended = true;
  }

  private void release() {
    uploading.join(0);
    try (spool) {
      if (lock != null) {
        lock.release();
      }
    } catch (IOException e) {
      notices.warn("cannot unlock " + spool.directory + ": " + e);
    }
  }
}
