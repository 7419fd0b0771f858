package dev.firn.job.resolve;

import dev.firn.core.catalog.TableDraft;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.transaction.Branches;
import dev.firn.job.commit.ConflictException;
import dev.firn.job.files.FileIndex;
import dev.firn.job.files.LiveFile;
import dev.firn.job.files.Partition;
import dev.firn.job.files.TableFiles;
import dev.firn.job.files.Unpooled;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.apache.iceberg.AppendFiles;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.DeleteFile;
import org.apache.iceberg.RewriteFiles;
import org.apache.iceberg.RowDelta;
import org.apache.iceberg.Snapshot;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;

/**
 * A change to existing rows, worked out against one version of a table.
 *
 * <p>No row is ever deleted twice and no delete outlives its data file, so a snapshot's records
 * less its position deletes is its exact row count.
 */
public final class TableEdit {
  /** In a compaction's summary: the last snapshot before it that changed any rows. */
  private static final String SAME_ROWS_AS = "firn.same-rows-as";

  private final FileIndex index;
  private final TableFiles base;
  private final String branch;
  private final List<DataFile> added = new ArrayList<>();
  private final Map<String, DataFile> removed = new LinkedHashMap<>();
  private final Map<Partition, SortedMap<String, RoaringBitmap>> positions = new HashMap<>();
  private final Set<String> toMerge = new HashSet<>();
  private final List<DeleteFile> addedDeletes = new ArrayList<>();
  private final List<DeleteFile> removedDeletes = new ArrayList<>();
  private long deletedRows;

  public TableEdit(FileIndex index, TableFiles base) {
    this(index, base, Branches.MAIN);
  }

  /** The branch must be in the draft by the time the edit is applied. */
  public TableEdit(FileIndex index, TableFiles base, String branch) {
    this.branch = branch;
    this.index = index;
    this.base = base;
  }

  /** Adds a new file, less the rows at {@code dead}. */
  public void add(DataFile file, RoaringBitmap dead) {
    if (dead.getLongCardinality() < file.recordCount()) {
      added.add(file);
      addPositions(file, dead);
    }
  }

  /** Deletes rows of an existing file, whether or not some are deleted already. Once per file. */
  public void deleteRows(DataFile file, RoaringBitmap rows) {
    if (rows.isEmpty()) {
      return;
    }
    RoaringBitmap already = base.deletedIn(file);
    RoaringBitmap fresh = RoaringBitmap.andNot(rows, already);
    deletedRows += fresh.getLongCardinality();
    if (fresh.getLongCardinality() + already.getLongCardinality() == file.recordCount()) {
      remove(file);
    } else {
      addPositions(file, fresh);
    }
  }

  public void remove(DataFile file) {
    removed.put(file.location(), file);
    positionsIn(base.partitionOf(file));
  }

  /** Has a delete file folded into the one that this edit writes for its partition. */
  public void merge(DeleteFile file) {
    toMerge.add(file.location());
    positionsIn(base.partitionOf(file));
  }

  /** How many live rows {@link #deleteRows} has taken. */
  public long deletedRows() {
    return deletedRows;
  }

  public TableFiles base() {
    return base;
  }

  List<LiveFile> addedRows() {
    return added.stream().map(file -> new LiveFile(file, positionsOf(file))).toList();
  }

  /** The rows that were there before and stay. */
  List<LiveFile> keptRows() {
    return base.data().stream()
        .filter(file -> !removed.containsKey(file.location()))
        .map(file -> new LiveFile(file, RoaringBitmap.or(base.deletedIn(file), positionsOf(file))))
        .toList();
  }

  private RoaringBitmap positionsOf(DataFile file) {
    Map<String, RoaringBitmap> rows = positions.get(base.partitionOf(file));
    return rows == null
        ? new RoaringBitmap()
        : rows.getOrDefault(file.location(), new RoaringBitmap());
  }

  boolean removesRows() {
    return deletedRows > 0 || !removed.isEmpty();
  }

  /** Equal for two snapshots of which one came from the other by compactions alone. */
  static String rowsVersion(@Nullable Snapshot snapshot) {
    return snapshot == null
        ? ""
        : snapshot.summary().getOrDefault(SAME_ROWS_AS, Long.toString(snapshot.snapshotId()));
  }

  /** Writes the delete files, and returns what puts the changed rows into a draft. */
  public Consumer<TableDraft> asChangeOfRows() {
    writeDeletes();
    return draft -> {
      checkNoConflict(draft.current());
      if (!removed.isEmpty() || !addedDeletes.isEmpty()) {
        RowDelta delta = Unpooled.of(draft.table().newRowDelta()).toBranch(branch);
        added.forEach(delta::addRows);
        removed.values().forEach(delta::removeRows);
        addedDeletes.forEach(delta::addDeletes);
        removedDeletes.forEach(delta::removeDeletes);
        delta.commit();
      } else if (!added.isEmpty()) {
        AppendFiles append = Unpooled.of(draft.table().newAppend()).toBranch(branch);
        added.forEach(append::appendFile);
        append.commit();
      }
    };
  }

  /** Like {@link #asChangeOfRows}, for an edit that leaves the table's rows as they are. */
  public Consumer<TableDraft> asRewrite() {
    writeDeletes();
    return draft -> {
      checkNoConflict(draft.current());
      RewriteFiles rewrite =
          Unpooled.of(draft.table().newRewrite())
              .set(SAME_ROWS_AS, rowsVersion(draft.table().currentSnapshot()))
              .validateFromSnapshot(draft.table().currentSnapshot().snapshotId());
      // Keeps the new file's place among the others, which is the order that rows came in.
      removed.values().stream()
          .mapToLong(DataFile::dataSequenceNumber)
          .max()
          .ifPresent(rewrite::dataSequenceNumber);
      added.forEach(rewrite::addFile);
      removed.values().forEach(rewrite::deleteFile);
      addedDeletes.forEach(rewrite::addFile);
      removedDeletes.forEach(rewrite::deleteFile);
      rewrite.commit();
    };
  }

  /** Only appends to a table without a key may have landed since the edit's version. */
  private void checkNoConflict(TableVersion newest) {
    if (Objects.equals(Branches.head(newest.metadata(), branch), base.snapshot())) {
      return;
    }
    TableFiles now = index.filesOf(newest, branch);
    if ((newest.keyed() && now.data().size() != base.data().size())
        || !now.deleteLocations().equals(base.deleteLocations())
        || !now.dataLocations().containsAll(base.dataLocations())) {
      throw new ConflictException("Rows of " + newest.name() + " changed during an edit");
    }
  }

  private void writeDeletes() {
    positions.forEach(
        (partition, rows) -> {
          for (DeleteFile old : base.group(partition).deletes()) {
            if (toMerge.contains(old.location()) || namesRemovedFile(old)) {
              removedDeletes.add(old);
              index.positions(old).forEach((path, kept) -> union(rows, path, kept));
            }
          }
          rows.keySet().removeAll(removed.keySet());
          if (!rows.isEmpty()) {
            addedDeletes.add(index.writeDeletes(base.table().metadata(), partition, rows));
          }
        });
  }

  private boolean namesRemovedFile(DeleteFile file) {
    return !removed.isEmpty()
        && !Collections.disjoint(removed.keySet(), index.positions(file).keySet());
  }

  private void addPositions(DataFile file, RoaringBitmap rows) {
    if (!rows.isEmpty()) {
      union(positionsIn(base.partitionOf(file)), file.location(), rows);
    }
  }

  private SortedMap<String, RoaringBitmap> positionsIn(Partition partition) {
    return positions.computeIfAbsent(partition, unused -> new TreeMap<>());
  }

  private static void union(Map<String, RoaringBitmap> into, String path, RoaringBitmap rows) {
    into.computeIfAbsent(path, unused -> new RoaringBitmap()).or(rows);
  }
}
