package dev.firn.job.resolve;

import dev.firn.core.catalog.TableVersion;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.job.files.FileIndex;
import dev.firn.job.files.LiveFile;
import dev.firn.job.files.TableFiles;
import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.iceberg.StructLike;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;

/**
 * Carries what a branch did to one table since its fork over to the target.
 *
 * <p>Branches are never compacted, so their changes can be read off their files. The target may
 * have been, so its rows are compared by value.
 */
public final class BranchMerge {
  private enum Side {
    ADDED,
    REMOVED,
    AT_FORK,
    TARGET
  }

  private BranchMerge() {}

  /** Puts the branch's changes into an edit of the target, or throws a CONFLICT. */
  public static void apply(FileIndex index, TableFiles fork, TableFiles branch, TableEdit target)
      throws IOException {
    Map<String, LiveFile> added = new HashMap<>();
    branch.live().forEach(file -> added.put(file.file().location(), file));
    List<LiveFile> removed = new ArrayList<>();
    for (LiveFile before : fork.live()) {
      LiveFile after = added.remove(before.file().location());
      RoaringBitmap untouched = before.dead().clone();
      if (after != null) {
        untouched.or(RoaringBitmap.flip(after.dead(), 0, after.file().recordCount()));
      }
      LiveFile gone = new LiveFile(before.file(), untouched);
      if (gone.rowCount() > 0) {
        removed.add(gone);
      }
    }
    TableVersion table = fork.table();
    if (table.keyed()) {
      replaceChangedKeys(index, fork, List.copyOf(added.values()), removed, target);
    } else if (!removed.isEmpty()) {
      // Without a key, only an overwrite removes rows on a branch.
      if (!TableEdit.rowsVersion(fork.snapshot())
          .equals(TableEdit.rowsVersion(target.base().snapshot()))) {
        throw conflict(
            table, "the branch overwrote it, and the target has changed it since the fork");
      }
      target.base().data().forEach(target::remove);
    }
    added.values().forEach(file -> target.add(file.file(), file.dead()));
  }

  private static void replaceChangedKeys(
      FileIndex index,
      TableFiles fork,
      List<LiveFile> added,
      List<LiveFile> removed,
      TableEdit target)
      throws IOException {
    TableVersion table = fork.table();
    long changed = KeyJoin.rowsIn(added) + KeyJoin.rowsIn(removed);
    try (KeyJoin<Side> join =
        new KeyJoin<>(index, table.keyColumns(), table.otherColumns(), changed)) {
      join.addProbes(Side.ADDED, added);
      join.addProbes(Side.REMOVED, removed);
      join.addMatches(Side.AT_FORK, fork.live());
      join.addMatches(Side.TARGET, target.base().live());
      join.forEachKey(
          (first, group) -> {
            Map<Side, StructLike> rows = new EnumMap<>(Side.class);
            rows.put(join.sideOf(first), first);
            group.forEachRemaining(row -> rows.put(join.sideOf(row), row));
            StructLike current = rows.get(Side.TARGET);
            if (!same(current, rows.get(Side.AT_FORK)) && !same(current, rows.get(Side.ADDED))) {
              throw conflict(table, "both sides changed the row with " + join.describe(first));
            }
            if (current != null) {
              join.mark(current);
            }
          });
      join.deleteMarked(target);
    }
  }

  /** Compares all but the origin. */
  private static boolean same(@Nullable StructLike left, @Nullable StructLike right) {
    if (left == null || right == null) {
      return left == null && right == null;
    }
    for (int i = 0; i < left.size() - 1; i++) {
      if (!Objects.equals(left.get(i, Object.class), right.get(i, Object.class))) {
        return false;
      }
    }
    return true;
  }

  private static FirnException conflict(TableVersion table, String problem) {
    return new FirnException(
            ErrorCode.CONFLICT, "Cannot merge table " + table.name() + ": " + problem)
        .with("table", table.name().toString());
  }
}
