package dev.firn.control.mlflow;

import com.fasterxml.jackson.databind.util.RawValue;
import dev.firn.control.mlflow.Search.Field;
import dev.firn.control.runs.NamedPoint;
import dev.firn.control.runs.Run;
import dev.firn.control.uploads.FileTree;
import dev.firn.control.uploads.Owner;
import dev.firn.core.database.StoredJson;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/** The models that MLflow 3 logs. Each has files of its own, and outlives the run that made it. */
final class LoggedModels {
  static final String STATUS_PREFIX = "LOGGED_MODEL_";
  private static final String SELECT =
      """
      SELECT json_strip_nulls(json_build_object(
          'info', json_build_object('model_id', model_id, 'experiment_id', experiment_id::text,
              'name', m.name, 'model_type', model_type, 'source_run_id', source_run_id,
              'status', '%s' || status, 'tags', mlflow_entries(m.tags),
              'artifact_uri', mlflow_location(e) || '/models/' || model_id || '/artifacts',
              'creation_timestamp_ms', mlflow_millis(m.created_at),
              'last_updated_timestamp_ms', mlflow_millis(m.updated_at)),
          'data', json_build_object('params', mlflow_entries(params),
              'metrics', (SELECT coalesce(json_agg(json_build_object('key', p.name, 'value', value,
                      'timestamp', mlflow_millis(logged_at), 'step', step, 'run_id', run_id,
                      'model_id', p.model_id, 'dataset_name', nullif(dataset_name, ''),
                      'dataset_digest', nullif(dataset_digest, '')) ORDER BY p.name), '[]')
                  FROM mlflow_model_points p WHERE p.model_id = m.model_id))))
      FROM mlflow_models m JOIN mlflow_experiments e USING (project, experiment_id)
      """
          .formatted(STATUS_PREFIX);

  /** What a client says of a new model. */
  record NewModel(
      String experimentId,
      @Nullable String name,
      @Nullable String type,
      @Nullable String sourceRunId,
      Map<String, String> params,
      Map<String, String> tags) {}

  private final Jdbi jdbi;
  private final FileTree files;

  LoggedModels(Jdbi jdbi, FileTree files) {
    this.jdbi = jdbi;
    this.files = files;
  }

  /** No run's id has a colon. */
  static Owner owner(String project, String id) {
    return new Owner(project, "model:" + id);
  }

  static long experimentOf(Handle handle, String project, String id) {
    return handle
        .select(
            "SELECT experiment_id FROM mlflow_models WHERE project = ? AND model_id = ?",
            project,
            id)
        .mapTo(long.class)
        .findOne()
        .orElseThrow(() -> MlflowApi.notFound("Model", id));
  }

  /** Points that name no model of the run's project belong to the run alone. */
  static void notePoints(Handle transaction, Run run, List<Entries.Metric> metrics) {
    for (Entries.Metric metric : metrics) {
      if (metric.modelId() != null) {
        NamedPoint point = metric.point();
        transaction.execute(
            """
            INSERT INTO mlflow_model_points AS old
            SELECT model_id, ?, ?, ?, ?, ?, CAST(? AS timestamptz), ? FROM mlflow_models
            WHERE project = ? AND model_id = ? FOR NO KEY UPDATE
            ON CONFLICT (model_id, name, md5(dataset_name), dataset_digest) DO UPDATE
            SET (run_id, step, logged_at, value) =
                (excluded.run_id, excluded.step, excluded.logged_at, excluded.value)
            WHERE (old.step, old.logged_at, old.value)
                < (excluded.step, excluded.logged_at, excluded.value)
            """,
            point.name(),
            metric.datasetName(),
            metric.datasetDigest(),
            run.id(),
            point.step(),
            point.timestamp(),
            point.value(),
            run.project(),
            metric.modelId());
      }
    }
  }

  String create(String project, NewModel model) {
    String id = "m-" + UUID.randomUUID().toString().replace("-", "");
    jdbi.useTransaction(
        transaction ->
            transaction
                .createUpdate(
                    """
                    INSERT INTO mlflow_models (model_id, project, experiment_id, name, model_type,
                        source_run_id, params, tags)
                    VALUES (:id, :project, :experiment, :name, :type, :run, CAST(:params AS jsonb),
                        CAST(:tags AS jsonb))
                    """)
                .bind("id", id)
                .bind("project", project)
                .bind(
                    "experiment",
                    Experiments.lock(transaction, project, model.experimentId())
                        .requireActive()
                        .id())
                .bind("name", Objects.requireNonNullElse(model.name(), id))
                .bind("type", model.type())
                .bind("run", model.sourceRunId())
                .bind("params", StoredJson.write(model.params()))
                .bind("tags", StoredJson.write(model.tags()))
                .execute());
    return id;
  }

  RawValue get(String project, String id) {
    return jdbi.withHandle(
            handle ->
                handle
                    .select(SELECT + "WHERE project = ? AND model_id = ?", project, id)
                    .map((row, unused) -> new RawValue(row.getString(1)))
                    .findOne())
        .orElseThrow(() -> MlflowApi.notFound("Model", id));
  }

  Map<String, Object> search(String project, Message request, List<FilterParser.Order> order) {
    return new Search(request, LoggedModels::field)
        .whereEqual("project", project)
        .inExperiments()
        .orderBy(order)
        .run(jdbi, "models", SELECT, "m.created_at DESC, model_id");
  }

  void setStatus(String project, String id, String status) {
    update(project, id, "status = ?", status.substring(STATUS_PREFIX.length()));
  }

  /** A parameter keeps its first value. */
  void addParams(String project, String id, Map<String, String> params) {
    update(project, id, "params = CAST(? AS jsonb) || params", StoredJson.write(params));
  }

  void setTags(String project, String id, Map<String, String> tags) {
    update(project, id, "tags = tags || CAST(? AS jsonb)", StoredJson.write(tags));
  }

  void deleteTag(String project, String id, String key) {
    update(project, id, "tags = tags - ?", key);
  }

  /** The files go first, so that a repeat finishes what a failure has left. */
  void delete(String project, String id) {
    jdbi.useHandle(handle -> experimentOf(handle, project, id));
    files.delete(owner(project, id), "");
    jdbi.useHandle(handle -> handle.execute("DELETE FROM mlflow_models WHERE model_id = ?", id));
  }

  private void update(String project, String id, String assignment, String value) {
    String sql =
        "UPDATE mlflow_models SET updated_at = now(), "
            + assignment
            + " WHERE project = ? AND model_id = ?";
    if (jdbi.withHandle(handle -> handle.execute(sql, value, project, id)) == 0) {
      throw MlflowApi.notFound("Model", id);
    }
  }

  private static @Nullable Field field(FilterParser.Name name, String key) {
    return switch (name.entity()) {
      case METRIC ->
          Field.number(
              "(SELECT value FROM mlflow_model_points p WHERE p.model_id = m.model_id AND p.name = "
                  + key
                  + " ORDER BY step DESC, logged_at DESC LIMIT 1)");
      case PARAM -> Field.text("params ->> " + key);
      case TAG -> Field.text("m.tags ->> " + key);
      case DATASET -> null;
      case ATTRIBUTE ->
          switch (name.key()) {
            case "name", "model_id", "model_type", "source_run_id", "status" ->
                Field.text("m." + name.key());
            case "creation_time", "creation_timestamp" -> Field.time("m.created_at");
            case "last_updated_time", "last_updated_timestamp" -> Field.time("m.updated_at");
            default -> null;
          };
    };
  }
}
