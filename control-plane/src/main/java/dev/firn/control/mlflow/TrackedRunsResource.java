package dev.firn.control.mlflow;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.UriInfo;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;

/** The routes that start, end and find runs. */
@Path(MlflowApi.TRACKING + "/runs")
@Produces(MediaType.APPLICATION_JSON)
public final class TrackedRunsResource {
  private static final int MAX_USER = 256;

  private final TrackedRuns runs;
  private final RunChanges changes;

  TrackedRunsResource(TrackedRuns runs, RunChanges changes) {
    this.runs = runs;
    this.changes = changes;
  }

  @POST
  @Path("/create")
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: create a run")
  public Map<String, Object> createMlflowRun(@Context Caller caller, JsonNode body) {
    Message request = Message.of(body);
    Map<String, String> tags = Entries.tagsOf(request);
    Optional<String> name = request.text("run_name");
    if (name.isPresent()
        && !tags.computeIfAbsent(RunChanges.NAME_TAG, unused -> name.get()).equals(name.get())) {
      throw request.invalid("run_name", "differs from the tag " + RunChanges.NAME_TAG);
    }
    String id =
        changes.create(
            caller,
            request.text("experiment_id").orElse("0"),
            request.text("user_id", MAX_USER).orElse(""),
            request.time("start_time").orElseGet(Instant::now),
            tags);
    return Map.of("run", runs.run(caller, id));
  }

  @GET
  @Path("/get")
  @Requires(Permission.READ)
  @Operation(summary = "MLflow: get a run with the latest point of each metric")
  public Map<String, Object> getMlflowRun(@Context Caller caller, @Context UriInfo uri) {
    return Map.of("run", runs.run(caller, Message.ofQuery(uri).runId()));
  }

  @POST
  @Path("/update")
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: end, reopen or rename a run")
  public Map<String, Object> updateMlflowRun(@Context Caller caller, JsonNode body) {
    Message request = Message.of(body);
    changes.update(
        caller,
        request.runId(),
        request.choice("status", RunChanges.STATUSES).orElse(null),
        request.time("end_time").orElse(null),
        request.text("run_name").orElse(null));
    return Map.of("run_info", runs.info(caller, request.runId()));
  }

  @POST
  @Path("/search")
  @Requires(Permission.READ)
  @Operation(summary = "MLflow: search runs")
  public Map<String, Object> searchMlflowRuns(@Context Caller caller, JsonNode body) {
    return runs.search(caller, Message.of(body));
  }

  @POST
  @Path("/delete")
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: mark a run deleted")
  public Map<String, Object> deleteMlflowRun(@Context Caller caller, JsonNode body) {
    changes.setDeleted(caller, Message.of(body).runId(), /* deleted= */ true);
    return Map.of();
  }

  @POST
  @Path("/restore")
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: restore a run")
  public Map<String, Object> restoreMlflowRun(@Context Caller caller, JsonNode body) {
    changes.setDeleted(caller, Message.of(body).runId(), /* deleted= */ false);
    return Map.of();
  }
}
