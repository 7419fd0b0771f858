package dev.firn.control.mlflow;

import com.fasterxml.jackson.databind.util.RawValue;
import com.google.common.primitives.Longs;
import dev.firn.control.access.Caller;
import dev.firn.control.mlflow.Search.Field;
import dev.firn.control.runs.LenientRuns;
import dev.firn.control.runs.Run;
import dev.firn.control.runs.Runs;
import dev.firn.core.database.StoredJson;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.statement.UnableToExecuteStatementException;
import org.jspecify.annotations.Nullable;
import org.postgresql.util.PSQLState;

/** A project's experiments. */
final class Experiments {
  private static final long DEFAULT_ID = 0;
  private static final String SELECT =
      """
      SELECT json_build_object('experiment_id', experiment_id::text, 'name', name,
          'artifact_location', mlflow_location(e), 'tags', mlflow_entries(tags),
          'lifecycle_stage', CASE WHEN deleted THEN 'deleted' ELSE 'active' END,
          'creation_time', mlflow_millis(created_at), 'last_update_time', mlflow_millis(updated_at))
      FROM mlflow_experiments e
      """;

  record Experiment(String project, long id, String name, boolean deleted) {
    Experiment requireActive() {
      if (deleted) {
        throw MlflowApi.invalid("Experiment " + id + " is deleted; restore it first");
      }
      return this;
    }
  }

  private final Jdbi jdbi;
  private final LenientRuns runs;

  Experiments(Jdbi jdbi, LenientRuns runs) {
    this.jdbi = jdbi;
    this.runs = runs;
  }

  /** The experiment, locked against changes until the transaction ends. */
  static Experiment lock(Handle transaction, String project, String id) {
    addDefault(transaction, project);
    return transaction
        .select(
            "SELECT experiment_id, name, deleted FROM mlflow_experiments"
                + " WHERE project = ? AND experiment_id = ? FOR NO KEY UPDATE",
            project,
            number(id))
        .map(
            (row, unused) ->
                new Experiment(project, row.getLong(1), row.getString(2), row.getBoolean(3)))
        .findOne()
        .orElseThrow(() -> MlflowApi.notFound("Experiment", id));
  }

  long create(
      String project, String name, @Nullable String artifactLocation, Map<String, String> tags) {
    return jdbi.withHandle(
        handle -> {
          addDefault(handle, project);
          return handle
              .createQuery(
                  """
                  INSERT INTO mlflow_experiments (project, name, artifact_location, tags)
                  VALUES (:project, :name, rtrim(:location, '/'), CAST(:tags AS jsonb))
                  ON CONFLICT (project, name) DO NOTHING RETURNING experiment_id
                  """)
              .bind("project", project)
              .bind("name", name)
              .bind("location", artifactLocation)
              .bind("tags", StoredJson.write(tags))
              .mapTo(long.class)
              .findOne()
              .orElseThrow(() -> nameTaken(name));
        });
  }

  RawValue byId(String project, String id) {
    return find(project, "experiment_id", number(id))
        .orElseThrow(() -> MlflowApi.notFound("Experiment", id));
  }

  RawValue byName(String project, String name) {
    return find(project, "name", name).orElseThrow(() -> MlflowApi.notFound("Experiment", name));
  }

  Map<String, Object> search(String project, Message request) {
    jdbi.useHandle(handle -> addDefault(handle, project));
    return new Search(request, Experiments::field)
        .whereEqual("project", project)
        .inView("view_type", "deleted")
        .inRequestedOrder()
        .run(jdbi, "experiments", SELECT, "created_at DESC, experiment_id");
  }

  void setTags(String project, String id, Map<String, String> tags) {
    jdbi.useTransaction(
        transaction ->
            update(
                transaction,
                lock(transaction, project, id).requireActive(),
                "tags = tags || CAST(? AS jsonb)",
                StoredJson.write(tags)));
  }

  void deleteTag(String project, String id, String key) {
    jdbi.useTransaction(
        transaction ->
            update(
                transaction,
                lock(transaction, project, id).requireActive(),
                "tags = tags - ?",
                key));
  }

  void rename(Caller caller, String id, String name) {
    try {
      jdbi.useTransaction(
          transaction -> {
            Experiment experiment =
                lock(transaction, MlflowApi.project(caller), id).requireActive();
            update(transaction, experiment, "name = ?", name);
            for (String runId : runIds(transaction, experiment)) {
              Run run = Runs.lock(transaction, caller, runId);
              runs.changeTags(
                  transaction, caller, run, Map.of(TrackedRuns.EXPERIMENT_TAG, name), List.of());
            }
          });
    } catch (UnableToExecuteStatementException e) {
      if (e.getCause() instanceof SQLException cause
          && PSQLState.UNIQUE_VIOLATION.getState().equals(cause.getSQLState())) {
        throw nameTaken(name);
      }
      throw e;
    }
  }

  /** Its runs go with it. A repeat changes nothing. */
  void setDeleted(String project, String id, boolean deleted) {
    jdbi.useTransaction(
        transaction -> {
          Experiment experiment = lock(transaction, project, id);
          if (deleted && experiment.id() == DEFAULT_ID) {
            throw MlflowApi.invalid("The default experiment cannot be deleted");
          }
          if (deleted != experiment.deleted()) {
            update(transaction, experiment, "deleted = ?", deleted);
            transaction.execute(
                "UPDATE mlflow_runs SET deleted = ? WHERE project = ? AND experiment_id = ?",
                deleted,
                project,
                experiment.id());
          }
        });
  }

  private Optional<RawValue> find(String project, String column, Object value) {
    return jdbi.withHandle(
        handle -> {
          addDefault(handle, project);
          return handle
              .select(SELECT + "WHERE project = ? AND " + column + " = ?", project, value)
              .map((row, unused) -> new RawValue(row.getString(1)))
              .findOne();
        });
  }

  private static List<String> runIds(Handle handle, Experiment experiment) {
    return handle
        .select(
            "SELECT run_id FROM mlflow_runs WHERE project = ? AND experiment_id = ? ORDER BY"
                + " run_id",
            experiment.project(),
            experiment.id())
        .mapTo(String.class)
        .list();
  }

  private static void update(
      Handle handle, Experiment experiment, String assignment, Object value) {
    handle.execute(
        "UPDATE mlflow_experiments SET updated_at = now(), "
            + assignment
            + " WHERE project = ? AND experiment_id = ?",
        value,
        experiment.project(),
        experiment.id());
  }

  /** Clients use the default experiment without creating it. */
  private static void addDefault(Handle handle, String project) {
    handle.execute(
        "INSERT INTO mlflow_experiments (project, experiment_id, name) VALUES (?, ?, 'Default')"
            + " ON CONFLICT DO NOTHING",
        project,
        DEFAULT_ID);
  }

  private static long number(String id) {
    Long number = Longs.tryParse(id);
    if (number == null) {
      throw MlflowApi.notFound("Experiment", id);
    }
    return number;
  }

  private static FirnException nameTaken(String name) {
    return new FirnException(
        ErrorCode.ALREADY_EXISTS, "Experiment " + MlflowApi.quote(name) + " already exists");
  }

  private static @Nullable Field field(FilterParser.Name name, String key) {
    return switch (name.entity()) {
      case TAG -> Field.text("tags ->> " + key);
      case ATTRIBUTE ->
          switch (name.key()) {
            case "name" -> Field.text("name");
            case "experiment_id" -> Field.number("experiment_id");
            case "creation_time" -> Field.time("created_at");
            case "last_update_time" -> Field.time("updated_at");
            default -> null;
          };
      case METRIC, PARAM, DATASET -> null;
    };
  }
}
