package dev.firn.control.mlflow;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.DELETE;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.PATCH;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The routes of MLflow 3's logged models. */
@Path(MlflowApi.TRACKING + "/logged-models")
@Produces(MediaType.APPLICATION_JSON)
public final class LoggedModelsResource {
  private static final int MAX_TEXT = 500;
  private static final List<String> STATUSES =
      Stream.of("PENDING", "READY", "UPLOAD_FAILED")
          .map(LoggedModels.STATUS_PREFIX::concat)
          .toList();

  private final LoggedModels models;

  LoggedModelsResource(LoggedModels models) {
    this.models = models;
  }

  @POST
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: create a model")
  public Map<String, Object> createLoggedModel(@Context Caller caller, JsonNode body) {
    Message request = Message.of(body);
    String project = MlflowApi.project(caller);
    String id =
        models.create(
            project,
            new LoggedModels.NewModel(
                request.requiredText("experiment_id"),
                request.text("name", MAX_TEXT).orElse(null),
                request.text("model_type", MAX_TEXT).orElse(null),
                request.text("source_run_id", MAX_TEXT).orElse(null),
                params(request),
                Entries.tagsOf(request)));
    return Map.of("model", models.get(project, id));
  }

  @POST
  @Path("/search")
  @Requires(Permission.READ)
  @Operation(summary = "MLflow: search models")
  public Map<String, Object> searchLoggedModels(@Context Caller caller, JsonNode body) {
    Message request = Message.of(body);
    if (!request.messages("datasets", Entries.MAX_PER_REQUEST).isEmpty()) {
      throw request.invalid("datasets", "is not supported");
    }
    return models.search(
        MlflowApi.project(caller),
        request,
        request.messages("order_by", Search.MAX_ORDERS).stream()
            .map(LoggedModelsResource::order)
            .toList());
  }

  @GET
  @Path("/{id}")
  @Requires(Permission.READ)
  @Operation(summary = "MLflow: get a model")
  public Map<String, Object> getLoggedModel(@Context Caller caller, @PathParam("id") String id) {
    return Map.of("model", models.get(MlflowApi.project(caller), id));
  }

  @PATCH
  @Path("/{id}")
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: set a model's status")
  public Map<String, Object> finalizeLoggedModel(
      @Context Caller caller, @PathParam("id") String id, JsonNode body) {
    Message request = Message.of(body);
    String project = MlflowApi.project(caller);
    models.setStatus(
        project,
        id,
        request.choice("status", STATUSES).orElseThrow(() -> request.missing("status")));
    return Map.of("model", models.get(project, id));
  }

  @DELETE
  @Path("/{id}")
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: delete a model and its files")
  public Map<String, Object> deleteLoggedModel(@Context Caller caller, @PathParam("id") String id) {
    models.delete(MlflowApi.project(caller), id);
    return Map.of();
  }

  @POST
  @Path("/{id}/params")
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: log a model's parameters")
  public Map<String, Object> logLoggedModelParams(
      @Context Caller caller, @PathParam("id") String id, JsonNode body) {
    models.addParams(MlflowApi.project(caller), id, params(Message.of(body)));
    return Map.of();
  }

  @PATCH
  @Path("/{id}/tags")
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: set a model's tags")
  public Map<String, Object> setLoggedModelTags(
      @Context Caller caller, @PathParam("id") String id, JsonNode body) {
    models.setTags(MlflowApi.project(caller), id, Entries.tagsOf(Message.of(body)));
    return Map.of();
  }

  @DELETE
  @Path("/{id}/tags/{key: .+}")
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: remove a model's tag")
  public Map<String, Object> deleteLoggedModelTag(
      @Context Caller caller, @PathParam("id") String id, @PathParam("key") String key) {
    models.deleteTag(MlflowApi.project(caller), id, key);
    return Map.of();
  }

  private static Map<String, String> params(Message request) {
    return Entries.params(request.messages("params", Entries.MAX_PER_REQUEST));
  }

  private static FilterParser.Order order(Message entry) {
    return new FilterParser.Order(
        FilterParser.order(entry.requiredText("field_name")).name(),
        entry.choice("ascending", List.of("true", "false")).orElse("true").equals("false"));
  }
}
