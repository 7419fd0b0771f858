package dev.firn.control.mlflow;

import com.google.common.base.CharMatcher;
import com.google.common.base.Strings;
import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.uploads.FileTree;
import dev.firn.control.uploads.Owner;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jdbi.v3.core.Jdbi;

/** Tells whose file a path of the artifact proxy names. */
final class ArtifactPaths {
  private static final Pattern PATH =
      Pattern.compile("([0-9]+)/(models/)?([^/]+)/artifacts(?:/(.*))?", Pattern.DOTALL);

  /** {@code path} is empty for the owner's top folder. */
  record Place(Owner owner, String path) {}

  private final Jdbi jdbi;

  ArtifactPaths(Jdbi jdbi) {
    this.jdbi = jdbi;
  }

  /** Without the slashes at its end. Clients write what is listed to disk, so nothing may climb. */
  static String checked(String given) {
    String path = CharMatcher.is('/').trimTrailingFrom(given);
    if (!Message.isStorable(path) || (!path.isEmpty() && !Entries.isPlainPath(path))) {
      throw MlflowApi.invalid(
          "An artifact's path must be relative, with no . or .. in it: " + MlflowApi.quote(given));
    }
    return path;
  }

  Place resolve(Caller caller, Permission permission, String path) {
    Matcher parts = PATH.matcher(checked(path));
    if (!parts.matches()) {
      throw MlflowApi.invalid(
          "The path must start with EXPERIMENT/RUN/artifacts or EXPERIMENT/models/MODEL/artifacts: "
              + MlflowApi.quote(path));
    }
    String id = parts.group(3);
    return jdbi.withHandle(
        handle -> {
          Owner owner;
          long experiment;
          if (parts.group(2) == null) {
            TrackedRuns.Tracked tracked = TrackedRuns.require(handle, caller, permission, id);
            owner = (permission == Permission.READ ? tracked.run() : tracked.active()).owner();
            experiment = tracked.experimentId();
          } else {
            owner = LoggedModels.owner(MlflowApi.project(caller), id);
            experiment = LoggedModels.experimentOf(handle, owner.project(), id);
          }
          if (!parts.group(1).equals(Long.toString(experiment))) {
            throw MlflowApi.notFound("Path", path);
          }
          return new Place(owner, Strings.nullToEmpty(parts.group(4)));
        });
  }

  /** A folder's entries as MLflow lists them, each name after the prefix. */
  static List<Map<String, Object>> describe(String prefix, List<FileTree.Entry> entries) {
    return entries.stream()
        .map(
            entry ->
                entry.sizeBytes() == null
                    ? Map.<String, Object>of("path", prefix + entry.name(), "is_dir", true)
                    : Map.<String, Object>of(
                        "path",
                        prefix + entry.name(),
                        "is_dir",
                        false,
                        "file_size",
                        entry.sizeBytes()))
        .toList();
  }
}
