package dev.firn.control.runs;

import dev.firn.control.audit.AuditEvent;
import dev.firn.control.streams.StreamName;
import dev.firn.control.uploads.Owner;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** What writing needs to know of a run. The migration explains the columns. */
public record Run(
    String id,
    long serial,
    String project,
    RunState state,
    Instant createdAt,
    @Nullable Instant finishedAt,
    UUID resumeTokenId,
    long sequenceBase,
    @Nullable Long sequenceCheckpoint) {

  /** The stream of the run's points. */
  public StreamName stream() {
    return stream(project, id, serial);
  }

  public static StreamName stream(String project, String id, long serial) {
    return StreamName.internal(project, "run", id + ":" + serial);
  }

  /** Whose the run's artifacts are. */
  public Owner owner() {
    return new Owner(project, id);
  }

  /** Throws if the run has ended. */
  public void requireOpen() {
    if (state.isTerminal()) {
      throw ended();
    }
  }

  FirnException ended() {
    return new FirnException(ErrorCode.FAILED_PRECONDITION, "Run " + id + " has ended as " + state)
        .with("run_id", id)
        .with("status", state.label());
  }

  /** An event about this run. */
  public AuditEvent event(String actor, String action, Map<String, ?> details) {
    return new AuditEvent(actor, action, List.of(project), id, details);
  }
}
