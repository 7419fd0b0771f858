package dev.firn.control.tables;

import dev.firn.core.catalog.AllowedValues;
import dev.firn.core.catalog.TableConstraints;
import dev.firn.core.catalog.TableVersion;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.SnapshotSummary;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.types.Types;
import org.apache.iceberg.util.PropertyUtil;
import org.jspecify.annotations.Nullable;

/** A table's definition, and figures from its current snapshot's summary. */
record TableDescription(
    String project,
    String name,
    List<ColumnDefinition> columns,
    List<String> key,
    List<String> partitionBy,
    List<List<String>> unique,
    List<TableConstraints.Reference> references,
    boolean schemaEvolution,
    long rowCount,
    long dataFiles,
    long deleteFiles,
    long sizeBytes,
    int snapshots,
    @Nullable Long lastCommitId,
    @Nullable Instant lastCommitAt,
    String metadataLocation) {

  static TableDescription of(TableVersion table, @Nullable Long lastCommitId) {
    TableMetadata metadata = table.metadata();
    Snapshot snapshot = metadata.currentSnapshot();
    Map<String, String> summary = snapshot == null ? Map.of() : snapshot.summary();
    TableConstraints constraints = TableConstraints.of(table);
    AllowedValues allowed = AllowedValues.of(table);
    return new TableDescription(
        table.name().project(),
        table.name().table(),
        table.schema().columns().stream()
            .map(field -> ColumnDefinition.of(field, allowed))
            .toList(),
        table.keyColumns().stream().map(Types.NestedField::name).toList(),
        Partitioning.format(metadata.spec()),
        constraints.unique(),
        constraints.references(),
        SchemaEvolution.isOn(table),
        figure(summary, SnapshotSummary.TOTAL_RECORDS_PROP)
            - figure(summary, SnapshotSummary.TOTAL_POS_DELETES_PROP),
        figure(summary, SnapshotSummary.TOTAL_DATA_FILES_PROP),
        figure(summary, SnapshotSummary.TOTAL_DELETE_FILES_PROP),
        figure(summary, SnapshotSummary.TOTAL_FILE_SIZE_PROP),
        metadata.snapshots().size(),
        lastCommitId,
        snapshot == null ? null : Instant.ofEpochMilli(snapshot.timestampMillis()),
        metadata.metadataFileLocation());
  }

  private static long figure(Map<String, String> summary, String name) {
    return PropertyUtil.propertyAsLong(summary, name, 0);
  }
}
