package dev.firn.control.recovery;

import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.control.audit.AuditEvent;
import dev.firn.control.audit.AuditTrail;
import dev.firn.control.log.LogTopic;
import dev.firn.core.ledger.LogOffsets;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jdbi.v3.core.Jdbi;

/** What an administrator of all projects can decide about the log. */
@Path("/api/v1/log")
@Produces(MediaType.APPLICATION_JSON)
public final class LogResource {
  /** Offsets of one partition, with both ends included. Ticks are among them. */
  record LostSpan(int partition, long from, long to) {}

  record AcceptedLoss(List<LostSpan> lost) {}

  private final Jdbi jdbi;
  private final LogTopic topic;
  private final AuditTrail audit;

  public LogResource(Jdbi jdbi, LogTopic topic, AuditTrail audit) {
    this.jdbi = jdbi;
    this.topic = topic;
    this.audit = audit;
  }

  @POST
  @Path("/accept-loss")
  @Requires(Permission.ADMIN)
  @Operation(summary = "Give up the records that Kafka deleted before they were published")
  public AcceptedLoss acceptLoss(@Context Caller caller) {
    caller.require(Permission.ADMIN, Caller.ALL_PROJECTS);
    LogOffsets deleted = topic.everythingDeleted();
    List<LostSpan> lost =
        audit.recording(
            () -> spans(jdbi.inTransaction(handle -> LostRecords.accept(handle, deleted))),
            spans ->
                new AuditEvent(
                    caller.keyId(),
                    "log.loss_accepted",
                    List.of(Caller.ALL_PROJECTS),
                    "log",
                    Map.of("lost", spans)));
    return new AcceptedLoss(lost);
  }

  private static List<LostSpan> spans(LogOffsets offsets) {
    List<LostSpan> spans = new ArrayList<>();
    offsets
        .byPartition()
        .forEach(
            (partition, ranges) ->
                ranges
                    .spans()
                    .forEach(
                        span -> spans.add(new LostSpan(partition, span.start(), span.end() - 1))));
    return spans;
  }
}
