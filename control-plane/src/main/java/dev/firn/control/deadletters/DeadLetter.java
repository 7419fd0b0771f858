package dev.firn.control.deadletters;

import com.fasterxml.jackson.annotation.JsonIgnore;
import dev.firn.control.access.Caller;
import dev.firn.control.audit.AuditEvent;
import dev.firn.control.streams.BatchLabel;
import dev.firn.control.streams.StreamName;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A record that the job could not write. What its header would say is null if that was unreadable.
 *
 * @param replayBegun a replay was tried, and may have put a copy on the log
 * @param resolution null while the letter is open
 */
record DeadLetter(
    String id,
    int partition,
    long offset,
    @Nullable String project,
    @Nullable String table,
    @Nullable String stream,
    @Nullable String batchId,
    @Nullable Long sequence,
    String reason,
    String recordLocation,
    Instant createdAt,
    @JsonIgnore boolean replayBegun,
    @JsonIgnore @Nullable Resolution resolution) {

  /** What became of a letter. Postgres holds these names. */
  enum Resolution {
    REPLAYED,
    DISCARDED
  }

  /** The only batch of a stream of its own, so that every try at a replay repeats the first. */
  BatchLabel replayLabel(String inProject) {
    return new BatchLabel(
        StreamName.internal(inProject, "replay", id + "-" + createdAt.toEpochMilli()), null, 1L);
  }

  AuditEvent event(String actor, String action) {
    return new AuditEvent(
        actor,
        action,
        List.of(Objects.requireNonNullElse(project, Caller.ALL_PROJECTS)),
        id,
        table == null ? Map.of() : Map.of("table", table));
  }
}
