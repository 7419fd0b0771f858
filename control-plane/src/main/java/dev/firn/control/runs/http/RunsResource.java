package dev.firn.control.runs.http;

import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.control.runs.Ending;
import dev.firn.control.runs.RunService;
import dev.firn.control.runs.Warning;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.media.Content;
import io.swagger.v3.oas.annotations.media.Schema;
import io.swagger.v3.oas.annotations.parameters.RequestBody;
import io.swagger.v3.oas.annotations.responses.ApiResponse;
import jakarta.ws.rs.Consumes;
import jakarta.ws.rs.DELETE;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import java.io.IOException;
import java.io.InputStream;
import java.time.Instant;
import java.util.List;

/**
 * The HTTP face of {@link RunService}. Other resources under this path must name a run {@code id}.
 */
@Path("/api/v1/runs")
@Produces(MediaType.APPLICATION_JSON)
public final class RunsResource {
  /** MLRun's SDK reads {@code offline}. */
  record InitRunReply(
      String runId,
      String resumeToken,
      boolean resumed,
      boolean offline,
      Instant serverTime,
      List<Warning> warnings) {
    @Override
    public String toString() {
      return "InitRunReply[" + runId + "]";
    }
  }

  record HeartbeatReply(Instant serverTime, boolean requestResync) {}

  record FinishReply(
      String status,
      double durationSeconds,
      long totalMetrics,
      long totalArtifacts,
      Instant finishedAt,
      List<Warning> warnings) {
    static FinishReply of(RunService.Finished finished) {
      return new FinishReply(
          "ok",
          finished.durationSeconds(),
          finished.totalMetrics(),
          finished.totalArtifacts(),
          finished.finishedAt(),
          finished.warnings());
    }
  }

  private final RunService runs;
  private final RunBodies bodies;

  public RunsResource(RunService runs, RunBodies bodies) {
    this.runs = runs;
    this.bodies = bodies;
  }

  @POST
  @Consumes(MediaType.APPLICATION_JSON)
  @Requires(Permission.WRITE)
  @Operation(summary = "Start a run, or resume one with its token")
  @RequestBody(content = @Content(schema = @Schema(implementation = Requests.InitRunBody.class)))
  public InitRunReply initRun(@Context Caller caller, InputStream in) throws IOException {
    RunService.Started started =
        bodies.read(in, Requests.InitRunBody.class, body -> runs.initRun(caller, body.toRun()));
    return new InitRunReply(
        started.runId(),
        started.resumeToken(),
        started.resumed(),
        false,
        Instant.now(),
        started.warnings());
  }

  @POST
  @Path("/{id}/heartbeat")
  @Requires(Permission.WRITE)
  @Operation(summary = "Say that a run is alive")
  public HeartbeatReply heartbeat(@Context Caller caller, @PathParam("id") String id) {
    return new HeartbeatReply(Instant.now(), runs.heartbeat(caller, id));
  }

  @POST
  @Path("/{id}/params")
  @Consumes(MediaType.APPLICATION_JSON)
  @Requires(Permission.WRITE)
  @Operation(summary = "Add parameters to a run; the first value of each stays")
  @RequestBody(content = @Content(schema = @Schema(implementation = Requests.ParamsBody.class)))
  public RunService.ParamsLogged logParams(
      @Context Caller caller, @PathParam("id") String id, InputStream in) throws IOException {
    return bodies.read(
        in, Requests.ParamsBody.class, body -> runs.logParams(caller, id, body.toParams()));
  }

  @POST
  @Path("/{id}/tags")
  @Consumes(MediaType.APPLICATION_JSON)
  @Requires(Permission.WRITE)
  @Operation(summary = "Set and remove a run's tags")
  @RequestBody(content = @Content(schema = @Schema(implementation = Requests.TagsBody.class)))
  public RunService.TagsLogged logTags(
      @Context Caller caller, @PathParam("id") String id, InputStream in) throws IOException {
    return bodies.read(
        in,
        Requests.TagsBody.class,
        body -> runs.logTags(caller, id, body.toTags(), body.toRemove()));
  }

  @POST
  @Path("/{id}/finish")
  @Consumes(MediaType.APPLICATION_JSON)
  @Requires(Permission.WRITE)
  @Operation(summary = "End a run, and wait until its points can be queried")
  @RequestBody(content = @Content(schema = @Schema(implementation = Requests.FinishBody.class)))
  public FinishReply finishRun(@Context Caller caller, @PathParam("id") String id, InputStream in)
      throws IOException {
    Ending ending = bodies.read(in, Requests.FinishBody.class, Requests.FinishBody::toEnding);
    return FinishReply.of(runs.finishRun(caller, id, ending));
  }

  @POST
  @Path("/{id}/kill")
  @Requires(Permission.WRITE)
  @Operation(summary = "End a run as killed")
  public FinishReply killRun(@Context Caller caller, @PathParam("id") String id) {
    return FinishReply.of(runs.finishRun(caller, id, Ending.KILL));
  }

  @DELETE
  @Path("/{id}")
  @Requires(Permission.WRITE)
  @Operation(summary = "Delete a run with its points, parameters, tags and artifacts")
  @ApiResponse(responseCode = "204", description = "Deleted")
  public void deleteRun(@Context Caller caller, @PathParam("id") String id) {
    runs.deleteRun(caller, id);
  }
}
