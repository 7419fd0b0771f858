package dev.firn.job.commit;

import org.apache.iceberg.DataOperations;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.SnapshotSummary;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.util.PropertyUtil;
import org.jspecify.annotations.Nullable;

/**
 * What the ledger notes of a table's new version.
 *
 * @param addedRows written since the version before, on any branch; rewritten rows do not count
 */
record TableFigures(long addedRows, long dataFiles, long deleteFiles) {
  static TableFigures of(TableMetadata before, TableMetadata after) {
    Snapshot current = after.currentSnapshot();
    return new TableFigures(
        after.snapshots().stream()
            .filter(snapshot -> snapshot.sequenceNumber() > before.lastSequenceNumber())
            .filter(snapshot -> !DataOperations.REPLACE.equals(snapshot.operation()))
            .mapToLong(snapshot -> figure(snapshot, SnapshotSummary.ADDED_RECORDS_PROP))
            .sum(),
        figure(current, SnapshotSummary.TOTAL_DATA_FILES_PROP),
        figure(current, SnapshotSummary.TOTAL_DELETE_FILES_PROP));
  }

  private static long figure(@Nullable Snapshot snapshot, String name) {
    return snapshot == null ? 0 : PropertyUtil.propertyAsLong(snapshot.summary(), name, 0);
  }
}
