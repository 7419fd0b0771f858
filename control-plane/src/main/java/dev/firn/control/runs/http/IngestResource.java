package dev.firn.control.runs.http;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.control.runs.RunService;
import dev.firn.control.runs.Warning;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.media.Content;
import io.swagger.v3.oas.annotations.media.Schema;
import io.swagger.v3.oas.annotations.parameters.RequestBody;
import jakarta.ws.rs.Consumes;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;

/** The HTTP face of {@link RunService#logBatch}. */
@Path("/api/v1/ingest/batch")
@Produces(MediaType.APPLICATION_JSON)
public final class IngestResource {
  /** {@code accepted} counts points, parameters and tags; the two counts are of points alone. */
  record BatchReply(
      String status,
      long accepted,
      boolean duplicate,
      long acceptedCount,
      long deduplicatedCount,
      @JsonInclude(JsonInclude.Include.NON_EMPTY) List<Warning> warnings) {}

  private final RunService runs;
  private final RunBodies bodies;

  public IngestResource(RunService runs, RunBodies bodies) {
    this.runs = runs;
    this.bodies = bodies;
  }

  @POST
  @Consumes(MediaType.APPLICATION_JSON)
  @Requires(Permission.WRITE)
  @Operation(summary = "Log a batch of a run's points, parameters and tags")
  @RequestBody(content = @Content(schema = @Schema(implementation = Requests.BatchBody.class)))
  public BatchReply logBatch(@Context Caller caller, InputStream in) throws IOException {
    RunService.Logged logged =
        bodies.read(in, Requests.BatchBody.class, body -> runs.logBatch(caller, body.toBatch()));
    return new BatchReply(
        "ok",
        logged.accepted() + logged.attributes(),
        logged.duplicate(),
        logged.accepted(),
        logged.deduplicated(),
        logged.warnings());
  }
}
