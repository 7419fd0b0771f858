package dev.firn.job.maintain;

import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableDraft;
import dev.firn.core.catalog.TableKey;
import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.storage.Warehouse;
import dev.firn.job.files.FileIndex;
import dev.firn.job.files.ParquetFiles;
import dev.firn.job.files.TableFiles;
import dev.firn.job.resolve.TableEdit;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.SortOrder;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.UpdateSchema;
import org.apache.iceberg.data.GenericRecord;
import org.apache.iceberg.io.DataWriter;
import org.jdbi.v3.core.Jdbi;
import org.roaringbitmap.RoaringBitmap;

/** A table on disk that needs no catalog. All its rows are in the partition {@code part = 'a'}. */
final class LocalTable {
  final FileIndex index;
  private final TableDraft draft;

  LocalTable(Path directory, Schema schema) {
    Warehouse warehouse = Warehouse.open(directory.toString());
    index = new FileIndex(warehouse.io());
    SortOrder.Builder byKey = SortOrder.builderFor(schema);
    TableKey.columns(schema).forEach(column -> byKey.asc(column.name()));
    TableMetadata metadata =
        TableMetadata.newTableMetadata(
            schema,
            PartitionSpec.builderFor(schema).identity("part").build(),
            byKey.build(),
            warehouse.root(),
            Map.of());
    draft =
        new Catalog(Jdbi.create("jdbc:unused"), warehouse)
            .draft(new TableVersion(new UUID(0, 0), new TableName("p", "t"), metadata));
  }

  static List<Object> figures(DataFile file) {
    return List.of(
        file.recordCount(),
        file.partition().get(0, String.class),
        file.valueCounts(),
        file.nullValueCounts(),
        file.nanValueCounts(),
        file.lowerBounds(),
        file.upperBounds());
  }

  UpdateSchema alter() {
    return draft.table().updateSchema();
  }

  GenericRecord newRow() {
    GenericRecord row = GenericRecord.create(draft.current().schema());
    row.setField("part", "a");
    return row;
  }

  DataFile append(List<GenericRecord> rows) throws IOException {
    TableMetadata table = draft.current().metadata();
    DataWriter<StructLike> writer =
        ParquetFiles.writer(
            ParquetFiles.newFile(index.io(), table, ""),
            table,
            table.schema(),
            table.spec(),
            GenericRecord.create(table.spec().partitionType()).copy("part", "a"),
            SortOrder.unsorted(),
            Map.of());
    try (writer) {
      rows.forEach(writer::write);
    }
    draft.table().newAppend().appendFile(writer.toDataFile()).commit();
    return asCommitted(writer.toDataFile());
  }

  /** Replaces a file with one that is sorted, if the table has a key. */
  DataFile compact(DataFile file) throws IOException {
    try (Copy copy = new Rewrite(index, files(), List.of(file))) {
      DataFile output = copy.write();
      draft.table().newRewrite().deleteFile(file).addFile(output).commit();
      return asCommitted(output);
    }
  }

  void delete(DataFile file, int... positions) {
    TableEdit edit = new TableEdit(index, files());
    edit.deleteRows(file, RoaringBitmap.bitmapOf(positions));
    edit.asChangeOfRows().accept(draft);
  }

  List<StructLike> read(DataFile file) throws IOException {
    List<StructLike> rows = new ArrayList<>();
    try (var reader = ParquetFiles.read(index.open(file), draft.current().schema())) {
      reader.forEach(rows::add);
    }
    return rows;
  }

  TableFiles files() {
    return index.filesOf(draft.current());
  }

  private DataFile asCommitted(DataFile written) {
    return files().data().stream()
        .filter(file -> file.location().equals(written.location()))
        .findFirst()
        .orElseThrow();
  }
}
