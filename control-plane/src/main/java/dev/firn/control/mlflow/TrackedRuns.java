package dev.firn.control.mlflow;

import com.fasterxml.jackson.databind.util.RawValue;
import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.mlflow.Search.Field;
import dev.firn.control.runs.Run;
import dev.firn.control.runs.Runs;
import java.util.Locale;
import java.util.Map;
import java.util.function.Supplier;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/** Finds the runs that MLflow clients created, and shows them as MLflow does. */
final class TrackedRuns {
  /** Shows a run's experiment in Firn's own lists and tables. MLflow clients never see it. */
  static final String EXPERIMENT_TAG = "firn.experiment";

  private static final String STATUS =
      "CASE WHEN scheduled AND finished_at IS NULL THEN 'SCHEDULED' ELSE status END";
  private static final String ARTIFACT_URI = "mlflow_location(e) || '/' || run_id || '/artifacts'";
  private static final String FROM =
      " FROM mlflow_runs m JOIN runs r USING (run_id, project)"
          + " JOIN mlflow_experiments e USING (project, experiment_id)";
  private static final String INFO =
      """
      json_strip_nulls(json_build_object('run_id', run_id, 'run_uuid', run_id, 'run_name', r.name,
          'experiment_id', experiment_id::text, 'user_id', user_id, 'status', %s,
          'start_time', mlflow_millis(r.created_at), 'end_time', mlflow_millis(finished_at),
          'artifact_uri', %s,
          'lifecycle_stage', CASE WHEN m.deleted THEN 'deleted' ELSE 'active' END))
      """
          .formatted(STATUS, ARTIFACT_URI);
  private static final String RUN =
      """
      json_build_object('info', %s,
          'data', json_build_object('tags', mlflow_entries(r.tags - '%s'),
              'params', (SELECT mlflow_entries(jsonb_object_agg(p.name, p.value))
                  FROM run_params p WHERE p.run_id = r.run_id),
              'metrics', (SELECT coalesce(json_agg(json_build_object('key', p.name, 'value', p.value,
                      'timestamp', mlflow_millis(logged_at), 'step', step) ORDER BY p.name), '[]')
                  FROM run_latest_points p WHERE p.run_id = r.run_id)),
          'inputs', json_build_object('dataset_inputs', %s, 'model_inputs', %s),
          'outputs', json_build_object('model_outputs', %s))
      """
          .formatted(
              INFO,
              EXPERIMENT_TAG,
              links(RunLink.Kind.DATASET_INPUT),
              links(RunLink.Kind.MODEL_INPUT),
              links(RunLink.Kind.MODEL_OUTPUT));

  /** A run, and where it stands in MLflow. */
  record Tracked(Run run, long experimentId, boolean deleted) {
    Run active() {
      if (deleted) {
        throw MlflowApi.invalid("Run " + run.id() + " is deleted; restore it first");
      }
      return run;
    }
  }

  private final Jdbi jdbi;

  TrackedRuns(Jdbi jdbi) {
    this.jdbi = jdbi;
  }

  static Tracked require(Handle handle, Caller caller, Permission permission, String id) {
    return tracked(handle, caller, id, () -> Runs.require(handle, caller, permission, id));
  }

  /** The run, locked against other changes until the transaction ends. */
  static Tracked lock(Handle transaction, Caller caller, String id) {
    return tracked(transaction, caller, id, () -> Runs.lock(transaction, caller, id));
  }

  RawValue run(Caller caller, String id) {
    return new RawValue(select(RUN, caller, id));
  }

  RawValue info(Caller caller, String id) {
    return new RawValue(select(INFO, caller, id));
  }

  String artifactUri(Caller caller, String id) {
    return select(ARTIFACT_URI, caller, id);
  }

  Map<String, Object> search(Caller caller, Message request) {
    return new Search(request, TrackedRuns::field)
        .whereEqual("project", MlflowApi.project(caller))
        .inExperiments()
        .inView("run_view_type", "m.deleted")
        .inRequestedOrder()
        .run(jdbi, "runs", "SELECT " + RUN + FROM, "r.created_at DESC, run_id");
  }

  private static Tracked tracked(Handle handle, Caller caller, String id, Supplier<Run> run) {
    Map.Entry<Long, Boolean> place =
        handle
            .select(
                "SELECT experiment_id, deleted FROM mlflow_runs WHERE run_id = ? AND project = ?",
                id,
                MlflowApi.project(caller))
            .map((row, unused) -> Map.entry(row.getLong(1), row.getBoolean(2)))
            .findOne()
            .orElseThrow(() -> MlflowApi.notFound("Run", id));
    return new Tracked(run.get(), place.getKey(), place.getValue());
  }

  private String select(String value, Caller caller, String id) {
    return jdbi.withHandle(
            handle ->
                handle
                    .select(
                        "SELECT " + value + FROM + " WHERE run_id = ? AND project = ?",
                        id,
                        MlflowApi.project(caller))
                    .mapTo(String.class)
                    .findOne())
        .orElseThrow(() -> MlflowApi.notFound("Run", id));
  }

  private static String links(RunLink.Kind kind) {
    return "(SELECT coalesce(json_agg(body ORDER BY l.serial), '[]') FROM " + linksOf(kind) + ")";
  }

  private static String linksOf(RunLink.Kind kind) {
    return "mlflow_run_links l WHERE l.run_id = r.run_id AND kind = '" + kind + "'";
  }

  private static @Nullable Field field(FilterParser.Name name, String key) {
    String entry = " p WHERE p.run_id = r.run_id AND p.name = " + key + ")";
    return switch (name.entity()) {
      case METRIC -> Field.number("(SELECT value FROM run_latest_points" + entry);
      case PARAM -> Field.text("(SELECT value FROM run_params" + entry);
      case TAG -> Field.text("r.tags ->> " + key);
      case DATASET -> datasetField(name.key());
      case ATTRIBUTE ->
          switch (name.key().toLowerCase(Locale.ROOT)) {
            case "run_id", "run_uuid" -> Field.text("run_id");
            case "run_name", "run name" -> Field.text("r.name");
            case "user_id" -> Field.text("user_id");
            case "status" -> Field.text(STATUS);
            case "artifact_uri" -> Field.text(ARTIFACT_URI);
            case "start_time", "created" -> Field.time("r.created_at");
            case "end_time" -> Field.time("finished_at");
            default -> null;
          };
    };
  }

  private static @Nullable Field datasetField(String key) {
    String sql =
        switch (key) {
          case "name", "digest" -> "body -> 'dataset' ->> '" + key + "'";
          case "context" ->
              "(SELECT tag ->> 'value' FROM jsonb_array_elements(body -> 'tags') tag"
                  + " WHERE tag ->> 'key' = 'mlflow.data.context')";
          default -> null;
        };
    return sql == null ? null : new Field(sql, false, linksOf(RunLink.Kind.DATASET_INPUT));
  }
}
