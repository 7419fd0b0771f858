package dev.firn.control.projects;

import dev.firn.control.audit.AuditEvent;
import dev.firn.control.audit.AuditTrail;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jdbi.v3.core.Jdbi;

/** Keeps the projects' settings. */
public final class Projects {
  private final Jdbi jdbi;
  private final Duration maxWindow;

  /** The log and the job reach back only {@code maxWindow}, so no project can have more. */
  public Projects(Jdbi jdbi, Duration maxWindow) {
    this.jdbi = jdbi;
    this.maxWindow = maxWindow;
  }

  public ProjectSettings settings(String project) {
    return jdbi.withHandle(
            handle ->
                handle
                    .select("SELECT * FROM project_settings WHERE project = ?", project)
                    .map(
                        (row, unused) ->
                            new ProjectSettings(
                                row.getObject("deduplication_window_seconds", Long.class),
                                row.getObject("runs_per_minute", Long.class),
                                row.getObject("batches_per_second", Long.class),
                                row.getObject("points_per_second", Long.class)))
                    .findOne())
        .orElse(ProjectSettings.DEFAULT);
  }

  void replace(String actor, String project, ProjectSettings settings) {
    Long window = settings.deduplicationWindowSeconds();
    if (window != null && window > maxWindow.toSeconds()) {
      throw new FirnException(
              ErrorCode.INVALID_ARGUMENT,
              "deduplication_window_seconds is "
                  + window
                  + ", over the server's deduplication_window of "
                  + maxWindow.toSeconds())
          .with("limit", maxWindow.toSeconds())
          .with("observed", window);
    }
    jdbi.useTransaction(
        transaction -> {
          transaction
              .createUpdate(
                  """
                  INSERT INTO project_settings VALUES (:project, :deduplicationWindowSeconds,
                      :runsPerMinute, :batchesPerSecond, :pointsPerSecond)
                  ON CONFLICT (project) DO UPDATE
                  SET deduplication_window_seconds = excluded.deduplication_window_seconds,
                      runs_per_minute = excluded.runs_per_minute,
                      batches_per_second = excluded.batches_per_second,
                      points_per_second = excluded.points_per_second
                  """)
              .bind("project", project)
              .bindMethods(settings)
              .execute();
          AuditTrail.record(
              transaction,
              new AuditEvent(
                  actor,
                  "settings.changed",
                  List.of(project),
                  project,
                  Map.of("settings", settings)));
        });
  }
}
