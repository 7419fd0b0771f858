package dev.firn.job.maintain;

import static org.apache.iceberg.types.Types.NestedField.optional;
import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableDraft;
import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.storage.Warehouse;
import dev.firn.job.files.FileIndex;
import dev.firn.job.files.ParquetFiles;
import dev.firn.job.files.TableFiles;
import dev.firn.job.resolve.TableEdit;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.SortOrder;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.data.GenericRecord;
import org.apache.iceberg.io.DataWriter;
import org.apache.iceberg.types.Types;
import org.jdbi.v3.core.Jdbi;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.roaringbitmap.RoaringBitmap;

class ConcatenationTest {
  private static final int ROWS = 100;
  private static final Schema SCHEMA =
      new Schema(
          optional(1, "id", Types.LongType.get()),
          optional(2, "part", Types.StringType.get()),
          optional(3, "value", Types.DoubleType.get()),
          optional(4, "noise", Types.BinaryType.get()));
  private static final PartitionSpec SPEC =
      PartitionSpec.builderFor(SCHEMA).identity("part").build();

  private final Random random = new Random(1);
  private FileIndex index;
  private TableDraft draft;

  @BeforeEach
  void createTable(@TempDir Path directory) {
    Warehouse warehouse = Warehouse.open(directory.toString());
    index = new FileIndex(warehouse.io());
    TableMetadata metadata =
        TableMetadata.newTableMetadata(SCHEMA, SPEC, warehouse.root(), Map.of());
    draft =
        new Catalog(Jdbi.create("jdbc:unused"), warehouse)
            .draft(new TableVersion(new UUID(0, 0), new TableName("p", "t"), metadata));
  }

  @Test
  void givesTheRowsFiguresAndLateDeletesOfARewrite() throws IOException {
    List<DataFile> inputs = List.of(append(-50), append(-500), append(7));
    try (Copy bytes = Concatenation.of(index, files(), inputs).orElseThrow();
        Copy rows = new Rewrite(index, files(), inputs)) {
      DataFile actual = bytes.write();
      DataFile expected = rows.write();
      delete(inputs.get(0), 99);
      delete(inputs.get(2), 0, 5);

      assertThat(read(actual)).hasSize(3 * ROWS).isEqualTo(read(expected));
      assertThat(actual.recordCount()).isEqualTo(3 * ROWS);
      assertThat(actual.partition().get(0, String.class)).isEqualTo("a");
      assertThat(actual.splitOffsets()).hasSize(3).isSorted();
      assertThat(actual.valueCounts()).isEqualTo(expected.valueCounts());
      assertThat(actual.nullValueCounts()).isEqualTo(expected.nullValueCounts());
      assertThat(actual.nanValueCounts()).isEqualTo(expected.nanValueCounts());
      assertThat(actual.lowerBounds()).isEqualTo(expected.lowerBounds());
      assertThat(actual.upperBounds()).isEqualTo(expected.upperBounds());
      assertThat(bytes.deletedSince(files(), actual).toArray()).containsExactly(99, 200, 205);
    }
  }

  @Test
  void leavesDeletesAndChangedSchemasToARewrite() throws IOException {
    DataFile old = append(0);
    draft.table().updateSchema().addColumn("more", Types.LongType.get()).commit();
    List<DataFile> wider = List.of(append(100), append(200));

    assertThat(Concatenation.of(index, files(), List.of(old, wider.get(0)))).isEmpty();
    assertThat(Concatenation.of(index, files(), wider)).isPresent();
    delete(wider.get(1), 3);
    assertThat(Concatenation.of(index, files(), wider)).isEmpty();
  }

  private DataFile append(long firstId) throws IOException {
    TableMetadata table = draft.current().metadata();
    DataWriter<StructLike> writer =
        ParquetFiles.writer(
            ParquetFiles.newFile(index.io(), table, ""),
            table,
            table.schema(),
            SPEC,
            GenericRecord.create(SPEC.partitionType()).copy("part", "a"),
            SortOrder.unsorted(),
            Map.of());
    try (writer) {
      for (long id = firstId; id < firstId + ROWS; id++) {
        byte[] noise = new byte[(int) (Concatenation.MIN_AVERAGE_BYTES / ROWS) + 100];
        random.nextBytes(noise);
        GenericRecord row = GenericRecord.create(table.schema());
        row.setField("id", id);
        row.setField("part", "a");
        row.setField("value", id % 10 == 0 ? null : (Double) (id % 7 == 0 ? Double.NaN : id / 2.0));
        row.setField("noise", ByteBuffer.wrap(noise));
        writer.write(row);
      }
    }
    String location = writer.toDataFile().location();
    draft.table().newAppend().appendFile(writer.toDataFile()).commit();
    return files().data().stream()
        .filter(file -> file.location().equals(location))
        .findFirst()
        .orElseThrow();
  }

  private void delete(DataFile file, int... positions) {
    TableEdit edit = new TableEdit(index, files());
    edit.deleteRows(file, RoaringBitmap.bitmapOf(positions));
    edit.asChangeOfRows().accept(draft);
  }

  private List<StructLike> read(DataFile file) throws IOException {
    List<StructLike> rows = new ArrayList<>();
    try (var reader = ParquetFiles.read(index.open(file), SCHEMA)) {
      reader.forEach(rows::add);
    }
    return rows;
  }

  private TableFiles files() {
    return index.filesOf(draft.current());
  }
}
