package dev.firn.job.resolve;

import com.google.common.io.Closer;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableDraft;
import dev.firn.core.catalog.TableKey;
import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.storage.Warehouse;
import dev.firn.job.commit.WrittenFile;
import dev.firn.job.files.FileIndex;
import dev.firn.job.files.LiveFile;
import dev.firn.job.files.ParquetFiles;
import dev.firn.job.files.TableFiles;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.SortOrder;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.data.GenericRecord;
import org.apache.iceberg.io.DataWriter;
import org.apache.iceberg.types.Types;
import org.jdbi.v3.core.Jdbi;

/** A table on disk with the open key {@code at} and the fields x and y, which needs no catalog. */
final class SeriesTable implements AutoCloseable {
  private static final PartitionSpec SPEC = PartitionSpec.unpartitioned();

  private final Path directory = Files.createTempDirectory("firn-series");
  private final Warehouse warehouse = Warehouse.open(directory.toString());
  private final FileIndex index = new FileIndex(warehouse.io());
  private final List<WrittenFile> published = new ArrayList<>();
  private final List<Path> hidden = new ArrayList<>();
  private final TableDraft draft;
  private SeriesMarks marks = new SeriesMarks();
  private long ticket;

  SeriesTable() throws IOException {
    Schema schema =
        new Schema(
            TableKey.position(1, "at"),
            Types.NestedField.optional(2, "x", Types.LongType.get()),
            Types.NestedField.optional(3, "y", Types.LongType.get()));
    TableMetadata metadata =
        TableMetadata.newTableMetadata(schema, SPEC, warehouse.root(), Map.of());
    draft =
        new Catalog(Jdbi.create("jdbc:unused"), warehouse)
            .draft(new TableVersion(new UUID(0, 0), new TableName("p", "t"), metadata));
  }

  void addLabel(String name) {
    draft.table().updateSchema().unionByNameWith(new Schema(TableKey.label(1, name))).commit();
  }

  /** A batch's file, with the next ticket and the columns that the table has now. */
  WrittenFile write(String stream, Operation operation, List<Map<String, Object>> rows)
      throws IOException {
    TableVersion table = draft.current();
    Schema schema = operation.hasWholeRows() ? table.schema() : new Schema(table.keyColumns());
    DataWriter<StructLike> writer =
        ParquetFiles.writer(
            ParquetFiles.newFile(index.io(), table.metadata(), ""),
            table.metadata(),
            schema,
            SPEC,
            null,
            SortOrder.unsorted(),
            Map.of());
    try (writer) {
      GenericRecord record = GenericRecord.create(schema);
      for (Map<String, Object> row : rows) {
        schema.columns().forEach(column -> record.setField(column.name(), row.get(column.name())));
        writer.write(record);
      }
    }
    WrittenFile.Segment batch = new WrittenFile.Segment(stream, -1, ++ticket, rows.size(), 0, null);
    return WrittenFile.of(writer.toDataFile(), SPEC, operation, List.of(batch));
  }

  void publish(List<WrittenFile> files) {
    long lowest = files.stream().mapToLong(SeriesTable::ticketOf).min().orElseThrow();
    List<WrittenFile> later = published.stream().filter(file -> ticketOf(file) > lowest).toList();
    marks.begin(draft.current().metadata());
    new KeyResolution(index, files(), marks, files, later).resolve().asChangeOfRows().accept(draft);
    marks.published(draft.current().metadata());
    published.addAll(files);
  }

  void forgetMarks() {
    marks = new SeriesMarks();
  }

  /** Makes any read of the table's present data files fail. */
  void hideFiles() throws IOException {
    for (String location : files().dataLocations()) {
      Path file = Path.of(URI.create(location).getPath());
      if (!hidden.contains(file)) {
        Files.move(file, Path.of(file + ".hidden"));
        hidden.add(file);
      }
    }
  }

  void showFiles() throws IOException {
    for (Path file : hidden) {
      Files.move(Path.of(file + ".hidden"), file);
    }
    hidden.clear();
  }

  Set<String> deleteFiles() {
    return files().deleteLocations();
  }

  /** Without their nulls. */
  List<Map<String, Object>> rows() throws IOException {
    List<Types.NestedField> columns = draft.current().schema().columns();
    List<Map<String, Object>> rows = new ArrayList<>();
    try (Closer readers = Closer.create()) {
      for (LiveFile file : files().live()) {
        file.rows(index, LiveFile.withOrigin(columns), 0, readers)
            .forEachRemaining(row -> rows.add(values(row, columns)));
      }
    }
    return rows;
  }

  private static Map<String, Object> values(StructLike row, List<Types.NestedField> columns) {
    Map<String, Object> values = new HashMap<>();
    for (int i = 0; i < columns.size(); i++) {
      if (row.get(i, Object.class) != null) {
        values.put(columns.get(i).name(), row.get(i, Object.class));
      }
    }
    return values;
  }

  private TableFiles files() {
    return index.filesOf(draft.current());
  }

  private static long ticketOf(WrittenFile file) {
    return file.segments().get(0).ticket();
  }

  @Override
  public void close() throws IOException {
    MoreFiles.deleteRecursively(directory, RecursiveDeleteOption.ALLOW_INSECURE);
  }
}
