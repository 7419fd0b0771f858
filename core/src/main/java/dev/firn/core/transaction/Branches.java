package dev.firn.core.transaction;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.SnapshotRef;
import org.apache.iceberg.TableMetadata;
import org.jdbi.v3.core.Handle;
import org.jspecify.annotations.Nullable;

/** A project's branches. Only the job's commits create and remove them. */
public final class Branches {
  public static final String MAIN = SnapshotRef.MAIN_BRANCH;

  private static final Pattern NAME = Pattern.compile("[A-Za-z0-9][A-Za-z0-9._-]{0,127}");

  /** A branch, and the commit that forked it. */
  public record Branch(String name, String from, long commitId, Instant createdAt) {}

  private Branches() {}

  public static String checkName(String name) {
    if (!NAME.matcher(name).matches()) {
      throw new FirnException(
              ErrorCode.INVALID_ARGUMENT,
              "'" + name + "' is not a branch name: it must match " + NAME)
          .with("branch", name);
    }
    return name;
  }

  /** A table's head on a branch. A table created after the fork follows main until written to. */
  public static @Nullable Snapshot head(TableMetadata table, String branch) {
    SnapshotRef ref = table.ref(branch);
    return ref == null ? table.currentSnapshot() : table.snapshot(ref.snapshotId());
  }

  public static List<Branch> list(Handle handle, String project) {
    return handle
        .select(
            "SELECT name, forked_from, commit_id, created_at FROM branches"
                + " WHERE project = ? ORDER BY name",
            project)
        .map(
            (row, unused) ->
                new Branch(
                    row.getString(1),
                    row.getString(2),
                    row.getLong(3),
                    row.getTimestamp(4).toInstant()))
        .list();
  }

  public static Optional<Branch> find(Handle handle, String project, String name) {
    return list(handle, project).stream().filter(branch -> branch.name().equals(name)).findFirst();
  }

  public static boolean exists(Handle handle, String project, String name) {
    return name.equals(MAIN) || find(handle, project, name).isPresent();
  }

  public static FirnException notFound(String project, String name) {
    return new FirnException(ErrorCode.NOT_FOUND, "Project " + project + " has no branch " + name)
        .with("branch", name);
  }
}
