package dev.firn.client.run;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.client.FirnClient;
import dev.firn.client.FirnClientException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Turns spooled records into requests, one at a time and in order, for the holder of the sender's
 * lock. A batch's id, sequence and place are saved before it is sent, so that after a crash the
 * very same batch goes again and Firn knows it for a repeat.
 */
final class Batches {
  private record Measured(Segment segment, boolean closed, long size) {}

  private record FromMemory(ObjectNode label, Cut cut) {}

  private final Spool spool;
  private final FirnClient client;
  private final Notices notices;
  private final BooleanSupplier stopped;
  private final ObjectNode state;
  private final ObjectNode cursors;
  private volatile JsonNode publishedCursors;
  private @Nullable FromMemory fromMemory;

  Batches(Spool spool, FirnClient client, Notices notices, BooleanSupplier stopped)
      throws IOException {
    this.spool = spool;
    this.client = client;
    this.notices = notices;
    this.stopped = stopped;
    this.state = spool.state();
    this.cursors = state.withObjectProperty("cursors");
    this.publishedCursors = cursors.deepCopy();
  }

  /** For any thread. */
  JsonNode cursors() {
    return publishedCursors;
  }

  String resumeToken() {
    return state.path("resume_token").asText("");
  }

  void saveResumeToken(String token) {
    state.put("resume_token", token);
    save();
  }

  /** Sends what was written before this call. Throws if it must be tried again. */
  void send(@Nullable SegmentWriter writer) throws IOException {
    sendPending();
    if (writer != null) {
      sendFromMemory(writer);
    }
    // All are measured first, or a writer's newer segment could overtake its older one.
    List<Segment> segments = spool.segments();
    List<Measured> measured = new ArrayList<>();
    for (Segment segment : segments) {
      measured.add(
          new Measured(segment, spool.isClosed(segment, segments), Files.size(segment.file())));
    }
    for (Measured next : measured) {
      sendSegment(next);
    }
    publishedCursors = cursors.deepCopy();
    while (writer != null && !stopped.getAsBoolean()) {
      Cut cut = writer.backlogAfter(cursors);
      if (cut.isEmpty()) {
        return;
      }
      fromMemory = new FromMemory(label(), cut);
      sendFromMemory(writer);
    }
  }

  private void sendSegment(Measured measured) throws IOException {
    Segment segment = measured.segment();
    cursors.put(segment.name(), cursor(segment));
    while (cursor(segment) < measured.size()) {
      if (stopped.getAsBoolean()) {
        return;
      }
      Cut cut = new Cut(Integer.MAX_VALUE);
      segment.read(cursor(segment), cut::offer);
      if (!cut.isEmpty()) {
        SpoolFiles.sync(segment.file());
        state.set(
            "pending",
            label()
                .put("segment", segment.name())
                .put("start", cursor(segment))
                .put("records", cut.lines().size()));
        save();
        sendPending();
      } else if (!skipBadLine(measured)) {
        return;
      }
    }
    if (measured.closed()) {
      Files.delete(segment.file());
      cursors.remove(segment.name());
    }
  }

  private boolean skipBadLine(Measured measured) throws IOException {
    Segment segment = measured.segment();
    long start = cursor(segment);
    List<Line> first = new ArrayList<>();
    segment.read(start, line -> !first.add(line));
    Line line = first.get(0);
    if (line.decode().isPresent()) {
      return true; // Its writer was in the middle of it.
    }
    if (line.isWhole()) {
      ObjectNode content = SpoolFiles.object().put("line", line.text());
      Path kept = spool.setAside(segment.name() + "-" + start, "damaged on disk", content);
      notices.warn("a damaged record was set aside in " + kept);
    } else if (measured.closed()) {
      notices.warn("skipped a record at the end of " + segment.file() + " that was cut short");
    } else {
      return false;
    }
    cursors.put(segment.name(), start + line.length());
    save();
    return true;
  }

  private void sendPending() throws IOException {
    JsonNode pending = state.get("pending");
    if (pending == null) {
      return;
    }
    Segment segment = new Segment(spool.directory.resolve(pending.path("segment").asText()));
    long start = pending.path("start").asLong();
    Cut cut = new Cut(pending.path("records").asInt());
    segment.read(start, cut::offer);
    if (!cut.isEmpty()) {
      deliver(pending, cut);
      cursors.put(segment.name(), start + cut.bytes());
    }
    state.remove("pending");
    save();
  }

  private void sendFromMemory(SegmentWriter writer) throws IOException {
    FromMemory batch = fromMemory;
    if (batch != null) {
      deliver(batch.label(), batch.cut());
      writer.forget(batch.cut().lines());
      fromMemory = null;
      save();
    }
  }

  private void deliver(JsonNode label, Cut cut) throws IOException {
    Cut.Request request = cut.request(spool, label);
    try {
      notices.warnOf(post(request));
    } catch (FirnClientException failure) {
      String reason = Replies.reasonIfFinal(failure);
      Path kept = spool.setAside(label.path("batch_id").asText(), reason, request.toJson());
      notices.warn("Firn refused a batch, which is kept in " + kept + ": " + reason);
      return; // Its sequence is still free, and a gap would hold up the next batch.
    }
    if (cut.hasPoints()) {
      state.put("next_sequence", label.path("sequence").asLong() + 1);
      state.put("last_step", cut.lastStep());
    }
  }

  private JsonNode post(Cut.Request request) {
    try {
      return Replies.fromFirn(client.post(request.path(), request.body()));
    } catch (FirnClientException refusal) {
      if (refusal.status() != 409 || !request.body().has("sequence")) {
        throw refusal;
      }
    }
    // Another spool of this run has taken the sequence, so this batch goes by arrival.
    ObjectNode unordered = request.body().deepCopy().without("sequence");
    unordered.put("batch_id", unordered.path("batch_id").asText() + "-unordered");
    return Replies.fromFirn(client.post(request.path(), unordered));
  }

  private ObjectNode label() {
    return SpoolFiles.object()
        .put("batch_id", UUID.randomUUID().toString())
        .put("sequence", state.path("next_sequence").asLong());
  }

  private long cursor(Segment segment) {
    return cursors.path(segment.name()).asLong();
  }

  private void save() {
    publishedCursors = cursors.deepCopy();
    try {
      spool.saveState(state);
    } catch (IOException e) {
      // Sending is what frees a full disk, and a point sent twice replaces itself.
      notices.warn("cannot save the spool's state in " + spool.directory);
    }
  }
}
