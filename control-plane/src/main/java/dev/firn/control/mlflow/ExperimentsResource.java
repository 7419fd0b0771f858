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
import java.util.List;
import java.util.Map;

/** The routes of experiments. */
@Path(MlflowApi.TRACKING + "/experiments")
@Produces(MediaType.APPLICATION_JSON)
public final class ExperimentsResource {
  private static final int MAX_NAME = 500;
  private static final int MAX_LOCATION = 2_048;

  private final Experiments experiments;

  ExperimentsResource(Experiments experiments) {
    this.experiments = experiments;
  }

  @POST
  @Path("/create")
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: create an experiment")
  public Map<String, Object> createExperiment(@Context Caller caller, JsonNode body) {
    Message request = Message.of(body);
    // The proxy has one place for each experiment, and a client cannot choose it.
    String location =
        request
            .text("artifact_location", MAX_LOCATION)
            .filter(uri -> !uri.startsWith("mlflow-artifacts:"))
            .orElse(null);
    long id =
        experiments.create(
            MlflowApi.project(caller),
            request.requiredText("name", MAX_NAME),
            location,
            Entries.tagsOf(request));
    return Map.of("experiment_id", Long.toString(id));
  }

  @GET
  @Path("/get")
  @Requires(Permission.READ)
  @Operation(summary = "MLflow: get an experiment")
  public Map<String, Object> getExperiment(@Context Caller caller, @Context UriInfo uri) {
    String id = Message.ofQuery(uri).requiredText("experiment_id");
    return Map.of("experiment", experiments.byId(MlflowApi.project(caller), id));
  }

  @GET
  @Path("/get-by-name")
  @Requires(Permission.READ)
  @Operation(summary = "MLflow: get an experiment by its name")
  public Map<String, Object> getExperimentByName(@Context Caller caller, @Context UriInfo uri) {
    String name = Message.ofQuery(uri).requiredText("experiment_name");
    return Map.of("experiment", experiments.byName(MlflowApi.project(caller), name));
  }

  @POST
  @Path("/search")
  @Requires(Permission.READ)
  @Operation(summary = "MLflow: search experiments")
  public Map<String, Object> searchExperiments(@Context Caller caller, JsonNode body) {
    return experiments.search(MlflowApi.project(caller), Message.of(body));
  }

  @GET
  @Path("/search")
  @Requires(Permission.READ)
  @Operation(summary = "MLflow: search experiments by query parameters")
  public Map<String, Object> searchExperimentsByQuery(
      @Context Caller caller, @Context UriInfo uri) {
    return experiments.search(MlflowApi.project(caller), Message.ofQuery(uri));
  }

  @POST
  @Path("/update")
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: rename an experiment")
  public Map<String, Object> renameExperiment(@Context Caller caller, JsonNode body) {
    Message request = Message.of(body);
    experiments.rename(
        caller, request.requiredText("experiment_id"), request.requiredText("new_name", MAX_NAME));
    return Map.of();
  }

  @POST
  @Path("/set-experiment-tag")
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: set an experiment's tag")
  public Map<String, Object> setExperimentTag(@Context Caller caller, JsonNode body) {
    Message request = Message.of(body);
    experiments.setTags(
        MlflowApi.project(caller),
        request.requiredText("experiment_id"),
        Entries.tags(List.of(request)));
    return Map.of();
  }

  @POST
  @Path("/delete-experiment-tag")
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: remove an experiment's tag")
  public Map<String, Object> deleteExperimentTag(@Context Caller caller, JsonNode body) {
    Message request = Message.of(body);
    experiments.deleteTag(
        MlflowApi.project(caller),
        request.requiredText("experiment_id"),
        request.requiredText("key"));
    return Map.of();
  }

  @POST
  @Path("/delete")
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: mark an experiment and its runs deleted")
  public Map<String, Object> deleteExperiment(@Context Caller caller, JsonNode body) {
    String id = Message.of(body).requiredText("experiment_id");
    experiments.setDeleted(MlflowApi.project(caller), id, /* deleted= */ true);
    return Map.of();
  }

  @POST
  @Path("/restore")
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: restore an experiment and its runs")
  public Map<String, Object> restoreExperiment(@Context Caller caller, JsonNode body) {
    String id = Message.of(body).requiredText("experiment_id");
    experiments.setDeleted(MlflowApi.project(caller), id, /* deleted= */ false);
    return Map.of();
  }
}
