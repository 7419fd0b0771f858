package dev.firn.job.maintain;

import static org.apache.iceberg.types.Types.NestedField.optional;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.stream.LongStream;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.Schema;
import org.apache.iceberg.data.GenericRecord;
import org.apache.iceberg.types.Types;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ConcatenationTest {
  private static final int ROWS = 100;
  private static final Schema SCHEMA =
      new Schema(
          optional(1, "id", Types.LongType.get()),
          optional(2, "part", Types.StringType.get()),
          optional(3, "value", Types.DoubleType.get()),
          optional(4, "noise", Types.BinaryType.get()));

  private final Random random = new Random(1);
  private LocalTable table;

  @BeforeEach
  void createTable(@TempDir Path directory) {
    table = new LocalTable(directory, SCHEMA);
  }

  @Test
  void givesTheRowsFiguresAndLateDeletesOfARewrite() throws IOException {
    List<DataFile> inputs = List.of(append(-50), append(-500), append(7));

    try (Copy bytes = concatenation(inputs).orElseThrow();
        Copy rows = new Rewrite(table.index, table.files(), inputs)) {
      DataFile actual = bytes.write();
      DataFile expected = rows.write();
      table.delete(inputs.get(0), 99);
      table.delete(inputs.get(2), 0, 5);

      assertThat(table.read(actual)).hasSize(3 * ROWS).isEqualTo(table.read(expected));
      assertThat(actual.splitOffsets()).hasSize(3).isSorted();
      assertThat(LocalTable.figures(actual)).isEqualTo(LocalTable.figures(expected));
      assertThat(bytes.deletedSince(table.files(), actual).toArray()).containsExactly(99, 200, 205);
    }
  }

  @Test
  void leavesDeletesAndChangedSchemasToARewrite() throws IOException {
    DataFile old = append(0);
    table.alter().addColumn("more", Types.LongType.get()).commit();
    List<DataFile> wider = List.of(append(100), append(200));

    assertThat(concatenation(List.of(old, wider.get(0)))).isEmpty();
    assertThat(concatenation(wider)).isPresent();
    table.delete(wider.get(1), 3);
    assertThat(concatenation(wider)).isEmpty();
  }

  private Optional<Copy> concatenation(List<DataFile> inputs) throws IOException {
    return Concatenation.of(table.index, table.files(), inputs);
  }

  private DataFile append(long firstId) throws IOException {
    return table.append(LongStream.range(firstId, firstId + ROWS).mapToObj(this::row).toList());
  }

  private GenericRecord row(long id) {
    byte[] noise = new byte[(int) (Concatenation.MIN_AVERAGE_BYTES / ROWS) + 100];
    random.nextBytes(noise);
    GenericRecord row = table.newRow();
    row.setField("id", id);
    row.setField("value", id % 10 == 0 ? null : (Double) (id % 7 == 0 ? Double.NaN : id / 2.0));
    row.setField("noise", ByteBuffer.wrap(noise));
    return row;
  }
}
