package dev.firn.cli.remote;

import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that choose a branch and a commit to read. */
final class PointOptions {
  @Option(
      names = "--branch",
      paramLabel = "BRANCH",
      description = "Read this branch. Default: main.")
  private @Nullable String branch;

  @Option(
      names = "--at",
      paramLabel = "COMMIT",
      description = "Read at this commit. Default: the latest.")
  private @Nullable Long at;

  /** Those that were given, under the API's names, in a new map. */
  Map<String, Object> fields() {
    Map<String, Object> fields = new LinkedHashMap<>();
    if (branch != null) {
      fields.put("branch", branch);
    }
    if (at != null) {
      fields.put("at", at);
    }
    return fields;
  }
}
