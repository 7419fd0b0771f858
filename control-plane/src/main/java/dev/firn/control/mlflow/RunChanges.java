package dev.firn.control.mlflow;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.firn.control.access.Caller;
import dev.firn.control.runs.LenientRuns;
import dev.firn.control.runs.NamedPoint;
import dev.firn.control.runs.Run;
import dev.firn.control.runs.RunState;
import dev.firn.core.database.StoredJson;
import dev.firn.core.error.FirnException;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiConsumer;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/** Turns MLflow's writes into those of {@link LenientRuns}. */
final class RunChanges {
  static final List<String> STATUSES =
      List.of("RUNNING", "SCHEDULED", "FINISHED", "FAILED", "KILLED");
  static final String NAME_TAG = "mlflow.runName";
  private static final String PARENT_TAG = "mlflow.parentRunId";
  private static final String MODELS_TAG = "mlflow.log-model.history";
  private static final int MAX_MODELS_TAG = 1 << 20;

  private final Jdbi jdbi;
  private final LenientRuns runs;

  RunChanges(Jdbi jdbi, LenientRuns runs) {
    this.jdbi = jdbi;
    this.runs = runs;
  }

  /** Returns the id. The run's name is among the tags, or is made up. */
  String create(
      Caller caller, String experimentId, String userId, Instant start, Map<String, String> tags) {
    String project = MlflowApi.project(caller);
    return runs.create(
            caller,
            project,
            start,
            (transaction, run) -> {
              Experiments.Experiment experiment =
                  Experiments.lock(transaction, project, experimentId).requireActive();
              transaction.execute(
                  "INSERT INTO mlflow_runs (run_id, project, experiment_id, user_id) VALUES (?, ?,"
                      + " ?, ?)",
                  run.id(),
                  project,
                  experiment.id(),
                  userId);
              Map<String, String> all = new HashMap<>(checked(tags));
              all.putIfAbsent(NAME_TAG, "run-" + run.id().substring(0, 8));
              all.put(TrackedRuns.EXPERIMENT_TAG, experiment.name());
              setTags(transaction, caller, run, all);
            })
        .id();
  }

  void update(
      Caller caller,
      String id,
      @Nullable String status,
      @Nullable Instant end,
      @Nullable String name) {
    change(
        caller,
        id,
        (transaction, run) -> {
          RunState state = run.state();
          if (status != null) {
            boolean scheduled = status.equals("SCHEDULED");
            state = scheduled ? RunState.RUNNING : RunState.valueOf(status);
            transaction.execute(
                "UPDATE mlflow_runs SET scheduled = ? WHERE run_id = ?", scheduled, id);
          }
          runs.setState(transaction, caller, run, state, end);
          if (name != null) {
            setTags(transaction, caller, run, Map.of(NAME_TAG, name));
          }
        });
  }

  /** A request that is refused stores nothing. One that fails later can be repeated. */
  void log(
      Caller caller,
      String id,
      List<Entries.Metric> metrics,
      Map<String, String> params,
      Map<String, String> tags) {
    List<NamedPoint> points = metrics.stream().map(Entries.Metric::point).toList();
    Run changed =
        change(
            caller,
            id,
            (transaction, run) -> {
              runs.admitPoints(transaction, run, points);
              runs.addParams(transaction, caller, run, params);
              setTags(transaction, caller, run, checked(tags));
              LoggedModels.notePoints(transaction, run, metrics);
            });
    runs.addPoints(changed, points);
  }

  void deleteTag(Caller caller, String id, String key) {
    change(
        caller,
        id,
        (transaction, run) -> {
          if (key.equals(TrackedRuns.EXPERIMENT_TAG)
              || runs.changeTags(transaction, caller, run, Map.of(), List.of(key)) == 0) {
            throw MlflowApi.notFound("Tag", key);
          }
          if (key.equals(PARENT_TAG)) {
            runs.setParent(transaction, run, null);
          }
        });
  }

  void link(Caller caller, String id, List<RunLink> links) {
    change(
        caller,
        id,
        (transaction, run) ->
            links.forEach(
                link ->
                    transaction.execute(
                        "INSERT INTO mlflow_run_links (run_id, kind, identity, body)"
                            + " VALUES (?, ?, ?, CAST(? AS jsonb)) ON CONFLICT DO NOTHING",
                        id,
                        link.kind().name(),
                        link.identity(),
                        StoredJson.write(link.body()))));
  }

  /** MLflow 2 keeps a run's models as a JSON array in a tag. */
  void recordModel(Caller caller, String id, String modelJson) {
    JsonNode model = parse(modelJson);
    if (!model.isObject()) {
      throw MlflowApi.invalid("Parameter 'model_json' must hold a JSON object");
    }
    change(
        caller,
        id,
        (transaction, run) -> {
          String stored =
              transaction
                  .select(
                      "SELECT coalesce(tags ->> ?, '[]') FROM runs WHERE run_id = ?",
                      MODELS_TAG,
                      id)
                  .mapTo(String.class)
                  .one();
          if (!(parse(stored) instanceof ArrayNode models)) {
            throw MlflowApi.invalid("The run's tag " + MODELS_TAG + " is not a JSON array");
          }
          if (models.valueStream().noneMatch(model::equals)) {
            String tag = models.add(model).toString();
            if (tag.length() > MAX_MODELS_TAG) {
              throw FirnException.limitExceeded(
                  "The length of " + MODELS_TAG, MAX_MODELS_TAG, tag.length());
            }
            setTags(transaction, caller, run, Map.of(MODELS_TAG, tag));
          }
        });
  }

  /** Only hides the run from MLflow's searches, and keeps writes away. */
  void setDeleted(Caller caller, String id, boolean deleted) {
    jdbi.useTransaction(
        transaction -> {
          TrackedRuns.lock(transaction, caller, id);
          transaction.execute("UPDATE mlflow_runs SET deleted = ? WHERE run_id = ?", deleted, id);
        });
  }

  private Run change(Caller caller, String id, BiConsumer<Handle, Run> change) {
    return jdbi.inTransaction(
        transaction -> {
          Run run = TrackedRuns.lock(transaction, caller, id).active();
          change.accept(transaction, run);
          return run;
        });
  }

  private void setTags(Handle transaction, Caller caller, Run run, Map<String, String> tags) {
    runs.changeTags(transaction, caller, run, tags, List.of());
    String name = tags.get(NAME_TAG);
    if (name != null) {
      runs.rename(transaction, run, name);
    }
    if (tags.containsKey(PARENT_TAG)) {
      runs.setParent(transaction, run, tags.get(PARENT_TAG));
    }
  }

  private static Map<String, String> checked(Map<String, String> tags) {
    if (tags.containsKey(TrackedRuns.EXPERIMENT_TAG)) {
      throw MlflowApi.invalid("The tag " + TrackedRuns.EXPERIMENT_TAG + " is set by Firn");
    }
    return tags;
  }

  private static JsonNode parse(String json) {
    try {
      return Objects.requireNonNullElse(
          StoredJson.read(json, JsonNode.class), MissingNode.getInstance());
    } catch (UncheckedIOException e) {
      return MissingNode.getInstance();
    }
  }
}
