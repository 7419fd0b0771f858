package dev.firn.core.columns;

import static org.apache.iceberg.types.Types.NestedField.optional;
import static org.apache.iceberg.types.Types.NestedField.required;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.apache.iceberg.Files;
import org.apache.iceberg.Schema;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.TableProperties;
import org.apache.iceberg.data.GenericRecord;
import org.apache.iceberg.data.parquet.InternalWriter;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.expressions.Expressions;
import org.apache.iceberg.io.FileAppender;
import org.apache.iceberg.parquet.Parquet;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.apache.parquet.column.ParquetProperties.WriterVersion;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.example.data.simple.SimpleGroup;
import org.apache.parquet.hadoop.ParquetWriter;
import org.apache.parquet.hadoop.example.ExampleParquetWriter;
import org.apache.parquet.io.LocalOutputFile;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.MessageTypeParser;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class ColumnarReaderTest {
  private static final Schema WRITTEN =
      new Schema(
          required(1, "id", Types.LongType.get()),
          optional(2, "int", Types.IntegerType.get()),
          optional(3, "float", Types.FloatType.get()),
          optional(4, "double", Types.DoubleType.get()),
          optional(5, "some text", Types.StringType.get()),
          optional(6, "flag", Types.BooleanType.get()));

  /** The same columns after renames and promotions, and one that is newer than the file. */
  private static final List<Types.NestedField> READ =
      List.of(
          required(1, "id", Types.LongType.get()),
          optional(2, "long", Types.LongType.get()),
          optional(3, "wider", Types.DoubleType.get()),
          optional(4, "double", Types.DoubleType.get()),
          optional(5, "text", Types.StringType.get()),
          optional(6, "flag", Types.BooleanType.get()),
          optional(7, "newer", Types.StringType.get()));

  @TempDir Path directory;

  @ParameterizedTest
  @CsvSource({
    // rows, distinct values, share of nulls, pages, codec
    "1, 1, 0, PARQUET_1_0, zstd",
    "50, 5, 1, PARQUET_1_0, uncompressed",
    "9000, 7, 0.3, PARQUET_1_0, zstd",
    "9000, 1000000, 0.3, PARQUET_1_0, gzip",
    "9000, 1000000, 0, PARQUET_1_0, zstd",
    "9000, 7, 0.9, PARQUET_2_0, zstd",
    "9000, 1000000, 0.3, PARQUET_2_0, zstd"
  })
  void readsWhatIcebergWrote(
      int rows, int distinct, double nulls, WriterVersion pages, String codec) throws IOException {
    Map<Integer, List<Object>> written = write(rows, distinct, nulls, pages, codec);

    assertThat(read(Expressions.alwaysTrue())).isEqualTo(written);
  }

  @Test
  void aFilterSkipsRowGroupsAndKeepsThePositionsOfTheOthers() throws IOException {
    Map<Integer, List<Object>> written = write(9_000, 500, 0.1, WriterVersion.PARQUET_1_0, "zstd");

    Map<Integer, List<Object>> read =
        read(Expressions.or(Expressions.equal("id", 4_000L), Expressions.equal("id", 8_999L)));

    assertThat(read).containsKeys(4_000, 8_999).doesNotContainKey(0);
    assertThat(written).containsAllEntriesOf(read);
    assertThat(read(Expressions.equal("text", "é1x"))).isEmpty();
  }

  @ParameterizedTest
  @EnumSource(WriterVersion.class)
  void aColumnIsRightInWhicheverBatchesItIsLoaded(WriterVersion pages) throws IOException {
    Map<Integer, List<Object>> written = write(9_000, 40, 0.2, pages, "zstd");
    Random random = new Random(1);
    List<Object> read = new ArrayList<>();
    List<Object> expected = new ArrayList<>();

    try (ColumnarReader reader =
        new ColumnarReader(Files.localInput(directory.resolve("file").toFile()), READ)) {
      while (reader.skipToNext()) {
        for (int i : random.ints(3, 0, READ.size()).toArray()) {
          Column column = reader.load(i);
          for (int row = 0; row < reader.rows().size(); row++) {
            read.add(value(READ.get(i).type(), column, row));
            expected.add(written.get(reader.position() + row).get(i));
          }
        }
      }
    }

    assertThat(read).hasSize(27_000).isEqualTo(expected);
  }

  @ParameterizedTest
  @ValueSource(strings = {"id", "id (TIMESTAMP(MILLIS,true)) = 1", "id (INTEGER(64,false)) = 1"})
  void refusesAFileThatItWouldMisread(String column) throws IOException {
    MessageType type =
        MessageTypeParser.parseMessageType("message m { required int64 " + column + "; }");
    try (ParquetWriter<Group> out =
        ExampleParquetWriter.builder(new LocalOutputFile(directory.resolve("file")))
            .withType(type)
            .build()) {
      out.write(new SimpleGroup(type).append("id", 1L));
    }

    assertThatThrownBy(() -> read(Expressions.alwaysTrue()))
        .hasMessageContaining("field ids or types");
  }

  private Map<Integer, List<Object>> write(
      int rows, int distinct, double nulls, WriterVersion pages, String codec) throws IOException {
    Random random = new Random(rows);
    Map<Integer, List<Object>> written = new TreeMap<>();
    try (FileAppender<StructLike> out =
        Parquet.write(Files.localOutput(directory.resolve("file").toFile()))
            .schema(WRITTEN)
            .writerVersion(pages)
            .set(TableProperties.PARQUET_COMPRESSION, codec)
            .set(TableProperties.PARQUET_ROW_GROUP_SIZE_BYTES, "30000")
            .set(TableProperties.PARQUET_PAGE_SIZE_BYTES, "3000")
            .createWriterFunc(InternalWriter::createWriter)
            .build()) {
      for (int row = 0; row < rows; row++) {
        int n = random.nextInt(distinct);
        Object[] stored = {
          (long) row, -n, n / 4f, n == 3 ? Double.NaN : n / 7.0, "é" + n, n % 2 == 0
        };
        Object[] seen = {(long) row, (long) -n, n / 4.0, stored[3], stored[4], 1L - n % 2, null};
        GenericRecord record = GenericRecord.create(WRITTEN);
        for (int i = 0; i < stored.length; i++) {
          if (i > 0 && random.nextDouble() < nulls) {
            seen[i] = null;
          } else {
            record.set(i, stored[i]);
          }
        }
        out.add(record);
        written.put(row, Arrays.asList(seen));
      }
    }
    return written;
  }

  private Map<Integer, List<Object>> read(Expression filter) {
    Map<Integer, List<Object>> read = new TreeMap<>();
    ColumnarReader.scan(
        Files.localInput(directory.resolve("file").toFile()),
        READ,
        filter,
        (rows, first) -> {
          for (int row = 0; row < rows.size(); row++) {
            List<Object> values = new ArrayList<>();
            for (int i = 0; i < READ.size(); i++) {
              values.add(value(READ.get(i).type(), rows.column(i), row));
            }
            read.put(first + row, values);
          }
        });
    return read;
  }

  private static Object value(Type type, Column column, int row) {
    if (column.isNull(row)) {
      return null;
    }
    return switch (type.typeId()) {
      case STRING -> String.valueOf(column.value(row));
      case DOUBLE -> Double.valueOf(column.floating(row));
      default -> Long.valueOf(column.number(row));
    };
  }
}
