package dev.firn.control.uploads;

import org.jspecify.annotations.Nullable;

/** Whose an upload is: a project's own, or an artifact of one of its runs. */
public record Owner(String project, @Nullable String runId) {
  public static Owner ofProject(String project) {
    return new Owner(project, null);
  }

  @Override
  public String toString() {
    return runId == null ? "project " + project : "run " + runId;
  }
}
