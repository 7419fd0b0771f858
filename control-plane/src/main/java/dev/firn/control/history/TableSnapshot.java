package dev.firn.control.history;

import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TableVersion;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.FileContent;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.Schema;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.TableScan;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.io.CloseableIterable;
import org.jspecify.annotations.Nullable;

/**
 * A table's rows at one point.
 *
 * @param version a version that has the snapshot, and so keeps its files while it is pinned
 * @param snapshot null if the table had never had rows
 */
public record TableSnapshot(TableVersion version, @Nullable Snapshot snapshot, Schema schema) {
  public TableName name() {
    return version.name();
  }

  /** The files that may have rows for the filter. Fails on deletes that Firn's readers ignore. */
  public List<FileScanTask> plan(Catalog catalog, Expression filter) {
    if (snapshot == null) {
      return List.of();
    }
    TableScan scan = catalog.draft(version).table().newScan().filter(filter).ignoreResiduals();
    // Naming a snapshot also binds the filter to its schema, which may lack newer columns.
    if (!snapshot.equals(version.metadata().currentSnapshot())) {
      scan = scan.useSnapshot(snapshot.snapshotId());
    }
    List<FileScanTask> tasks = new ArrayList<>();
    try (CloseableIterable<FileScanTask> planned = scan.planFiles()) {
      planned.forEach(tasks::add);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    if (tasks.stream()
        .flatMap(task -> task.deletes().stream())
        .anyMatch(delete -> delete.content() != FileContent.POSITION_DELETES)) {
      throw new IllegalStateException(
          "Cannot read " + name() + ": another writer gave it equality deletes");
    }
    // Planning is parallel; this makes two reads give their rows in the same order.
    tasks.sort(
        Comparator.comparing(
            FileScanTask::file,
            Comparator.comparing(DataFile::dataSequenceNumber)
                .thenComparing(DataFile::manifestLocation)
                .thenComparing(DataFile::pos)));
    return tasks;
  }
}
