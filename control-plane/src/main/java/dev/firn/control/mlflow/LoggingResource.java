package dev.firn.control.mlflow;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.core.error.FirnException;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;

/** The routes that log to a run. */
@Path(MlflowApi.TRACKING + "/runs")
@Produces(MediaType.APPLICATION_JSON)
public final class LoggingResource {
  private static final int MAX_PARAMS_OR_TAGS = 100;

  private final RunChanges changes;

  LoggingResource(RunChanges changes) {
    this.changes = changes;
  }

  @POST
  @Path("/log-metric")
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: log a point")
  public Map<String, Object> logMlflowMetric(@Context Caller caller, JsonNode body) {
    Message request = Message.of(body);
    changes.log(caller, request.runId(), List.of(Entries.metric(request)), Map.of(), Map.of());
    return Map.of();
  }

  @POST
  @Path("/log-parameter")
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: log a parameter")
  public Map<String, Object> logMlflowParam(@Context Caller caller, JsonNode body) {
    Message request = Message.of(body);
    changes.log(caller, request.runId(), List.of(), Entries.params(List.of(request)), Map.of());
    return Map.of();
  }

  @POST
  @Path("/set-tag")
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: set a run's tag")
  public Map<String, Object> setMlflowTag(@Context Caller caller, JsonNode body) {
    Message request = Message.of(body);
    changes.log(caller, request.runId(), List.of(), Map.of(), Entries.tags(List.of(request)));
    return Map.of();
  }

  @POST
  @Path("/delete-tag")
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: remove a run's tag")
  public Map<String, Object> deleteMlflowTag(@Context Caller caller, JsonNode body) {
    Message request = Message.of(body);
    changes.deleteTag(caller, request.runId(), request.requiredText("key"));
    return Map.of();
  }

  @POST
  @Path("/log-batch")
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: log points, parameters and tags")
  public Map<String, Object> logMlflowBatch(@Context Caller caller, JsonNode body) {
    Message request = Message.of(body);
    List<Message> metrics = request.messages("metrics", Entries.MAX_PER_REQUEST);
    List<Message> params = request.messages("params", MAX_PARAMS_OR_TAGS);
    List<Message> tags = request.messages("tags", MAX_PARAMS_OR_TAGS);
    int total = metrics.size() + params.size() + tags.size();
    if (total > Entries.MAX_PER_REQUEST) {
      throw FirnException.limitExceeded(
          "The batch's number of entries", Entries.MAX_PER_REQUEST, total);
    }
    changes.log(
        caller,
        request.runId(),
        metrics.stream().map(Entries::metric).toList(),
        Entries.params(params),
        Entries.tags(tags));
    return Map.of();
  }

  @POST
  @Path("/log-inputs")
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: note the datasets and models that a run used")
  public Map<String, Object> logMlflowInputs(@Context Caller caller, JsonNode body) {
    Message request = Message.of(body);
    changes.link(
        caller,
        request.runId(),
        Stream.concat(
                links(request, "datasets", RunLink::datasetInput),
                links(request, "models", RunLink::modelInput))
            .toList());
    return Map.of();
  }

  @POST
  @Path("/outputs")
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: note the models that a run made")
  public Map<String, Object> logMlflowOutputs(@Context Caller caller, JsonNode body) {
    Message request = Message.of(body);
    changes.link(caller, request.runId(), links(request, "models", RunLink::modelOutput).toList());
    return Map.of();
  }

  @POST
  @Path("/log-model")
  @Requires(Permission.WRITE)
  @Operation(summary = "MLflow: note a model, as version 2 does")
  public Map<String, Object> logMlflowModel(@Context Caller caller, JsonNode body) {
    Message request = Message.of(body);
    changes.recordModel(caller, request.runId(), request.requiredText("model_json"));
    return Map.of();
  }

  private static Stream<RunLink> links(
      Message request, String field, Function<Message, RunLink> read) {
    return request.messages(field, Entries.MAX_PER_REQUEST).stream().map(read);
  }
}
