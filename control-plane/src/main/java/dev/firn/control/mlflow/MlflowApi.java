package dev.firn.control.mlflow;

import com.google.common.base.Ascii;
import dev.firn.control.access.Caller;
import dev.firn.control.reading.FullHistory;
import dev.firn.control.runs.LenientRuns;
import dev.firn.control.uploads.FileTree;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import io.dropwizard.core.setup.Environment;
import java.util.List;
import java.util.Set;
import org.jdbi.v3.core.Jdbi;

/** The routes of MLflow's tracking API and artifact proxy. docs/mlflow.md describes them. */
public final class MlflowApi {
  static final String TRACKING = "/api/2.0/mlflow";
  static final String PROXY = "/api/2.0/mlflow-artifacts";
  private static final String SHARED_PROJECT = "mlflow";

  private MlflowApi() {}

  /** Returns the resources, for the caller to register. */
  public static List<Object> create(
      Jdbi jdbi, LenientRuns runs, FullHistory history, FileTree files, Environment environment) {
    environment.jersey().register(new BasicCredentials());
    environment.jersey().register(new MlflowErrors());
    TrackedRuns tracked = new TrackedRuns(jdbi);
    RunChanges changes = new RunChanges(jdbi, runs);
    LoggedModels models = new LoggedModels(jdbi, files);
    ArtifactPaths paths = new ArtifactPaths(jdbi);
    return List.of(
        new ExperimentsResource(new Experiments(jdbi, runs)),
        new TrackedRunsResource(tracked, changes),
        new LoggingResource(changes),
        new RunContentsResource(jdbi, tracked, history, files),
        new LoggedModelsResource(models),
        new ArtifactFoldersResource(paths, files),
        new ArtifactFilesResource(paths, files));
  }

  /** MLflow has no projects, so the key decides. */
  static String project(Caller caller) {
    Set<String> projects = caller.projects();
    if (projects.size() == 1 && !projects.contains(Caller.ALL_PROJECTS)) {
      return projects.iterator().next();
    }
    if (!projects.contains(Caller.ALL_PROJECTS) && !projects.contains(SHARED_PROJECT)) {
      throw new FirnException(
          ErrorCode.PERMISSION_DENIED,
          "MLflow needs a key for one project, or one that includes the project " + SHARED_PROJECT);
    }
    return SHARED_PROJECT;
  }

  static FirnException invalid(String problem) {
    return new FirnException(ErrorCode.INVALID_ARGUMENT, problem);
  }

  static FirnException notFound(String what, String id) {
    return new FirnException(ErrorCode.NOT_FOUND, what + " " + quote(id) + " does not exist");
  }

  /** The start of a caller's text, fit for a message. */
  static String quote(String text) {
    return "'" + Ascii.truncate(text, 100, "...") + "'";
  }
}
