package dev.firn.job.write;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.apache.iceberg.types.Types.NestedField.optional;
import static org.apache.iceberg.types.Types.NestedField.required;
import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.core.arrow.ArrowSchemas;
import dev.firn.core.batch.Frame;
import dev.firn.core.batch.Operation;
import dev.firn.core.batch.PayloadReader;
import dev.firn.core.batch.PayloadWriter;
import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.storage.SyncedFileIo;
import dev.firn.job.files.ParquetFiles;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.stream.IntStream;
import org.apache.arrow.memory.ArrowBuf;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.BaseVariableWidthVector;
import org.apache.arrow.vector.BigIntVector;
import org.apache.arrow.vector.BitVector;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.Float4Vector;
import org.apache.arrow.vector.Float8Vector;
import org.apache.arrow.vector.IntVector;
import org.apache.arrow.vector.TimeStampVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.VectorUnloader;
import org.apache.arrow.vector.ipc.message.ArrowRecordBatch;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.SortOrder;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.TableProperties;
import org.apache.iceberg.io.CloseableIterable;
import org.apache.iceberg.io.OutputFile;
import org.apache.iceberg.types.Types;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The writer by column must give the rows and the metrics that Iceberg's own writer gives. */
class DataFileWriterTest {
  private static final Schema SCHEMA =
      new Schema(
          required(1, "id", Types.LongType.get()),
          optional(2, "int", Types.IntegerType.get()),
          optional(3, "float", Types.FloatType.get()),
          optional(4, "double", Types.DoubleType.get()),
          optional(5, "time", Types.TimestampType.withZone()),
          optional(6, "some text", Types.StringType.get()),
          optional(7, "bytes", Types.BinaryType.get()),
          required(8, "name", Types.StringType.get()),
          optional(9, "flag", Types.BooleanType.get()),
          optional(10, "never sent", Types.StringType.get()),
          optional(11, "nor this", Types.DoubleType.get()));
  private static final List<Integer> SENT = List.of(1, 2, 3, 4, 5, 6, 7, 8, 9);
  private static final double[] ODD = {Double.NaN, -0.0, 0.0, Double.NEGATIVE_INFINITY};

  @TempDir Path directory;

  @ParameterizedTest
  @CsvSource({
    // frames, rows in each, distinct values, share of nulls, share of rows taken, row group bytes
    "1, 1, 1, 0, 1, 16000000",
    "1, 9, 4, 1, 1, 16000000",
    "9, 13, 4, 0.5, 0.5, 16000000",
    "5, 1001, 300, 0.1, 0.9, 20000",
    "5, 9001, 1000000000, 0.1, 1, 16000000",
    "2, 21000, 3, 0, 1, 16000000",
    "1, 70000, 1000000000, 0, 1, 16000000"
  })
  void agreesWithIcebergsWriter(
      int frames, int rows, int distinct, double nulls, double taken, String groupBytes)
      throws IOException {
    Random random = new Random(rows);
    TableMetadata table =
        TableMetadata.newTableMetadata(
            SCHEMA,
            PartitionSpec.unpartitioned(),
            directory.toString(),
            Map.of(
                TableProperties.PARQUET_COMPRESSION,
                "zstd",
                TableProperties.PARQUET_ROW_GROUP_SIZE_BYTES,
                groupBytes));
    try (RootAllocator allocator = new RootAllocator();
        BatchLayout layout =
            new BatchLayout(
                new TableVersion(new UUID(0, 0), new TableName("p", "t"), table),
                new BatchLayout.Shape(0, SENT, Operation.WRITE),
                allocator)) {
      DataFileWriter byColumn = DataFileWriter.open(newFile(table), table, layout, null);
      DataFileWriter byRow =
          new DataFileWriter.ByRow(
              ParquetFiles.writer(
                  newFile(table),
                  table,
                  SCHEMA,
                  table.spec(),
                  null,
                  SortOrder.unsorted(),
                  Map.of()));
      try (byColumn;
          byRow) {
        for (int frame = 0; frame < frames; frame++) {
          layout.load(
              new PayloadReader(payload(rows, distinct, nulls, random, allocator), allocator));
          int[] chosen =
              IntStream.range(0, rows).filter(row -> random.nextDouble() < taken).toArray();
          byColumn.write(layout, chosen);
          byRow.write(layout, chosen);
        }
      }

      assertThat(byColumn).isInstanceOf(DataFileWriter.ByColumn.class);
      assertThat(read(byColumn.describe())).isEqualTo(read(byRow.describe()));
      assertThat(metrics(byColumn.describe())).isEqualTo(metrics(byRow.describe()));
    }
  }

  private static byte[] payload(
      int rows, int distinct, double nulls, Random random, RootAllocator allocator) {
    try (VectorSchemaRoot root =
        VectorSchemaRoot.create(
            ArrowSchemas.of(SCHEMA.columns().subList(0, SENT.size())), allocator)) {
      for (FieldVector vector : root.getFieldVectors()) {
        for (int row = 0; row < rows; row++) {
          if (!vector.getField().isNullable() || random.nextDouble() >= nulls) {
            set(vector, row, random.nextInt(distinct));
          }
        }
      }
      root.setRowCount(rows);
      return payloadOf(root);
    }
  }

  private static byte[] payloadOf(VectorSchemaRoot vectors) {
    try (ArrowRecordBatch batch = new VectorUnloader(vectors).getRecordBatch()) {
      List<ByteBuffer> buffers = new ArrayList<>();
      for (ArrowBuf buffer : batch.getBuffers()) {
        int length = (int) buffer.readableBytes();
        buffers.add(buffer.nioBuffer(buffer.readerIndex(), length).position(length));
      }
      PayloadWriter payload = new PayloadWriter();
      payload.add(new Frame(batch.getLength(), batch.getNodes(), buffers));
      return payload.toByteArray();
    }
  }

  private static void set(FieldVector vector, int row, int choice) {
    long mixed = choice * 0x9E3779B97F4A7C15L;
    double number = choice < ODD.length ? ODD[choice] : (double) mixed;
    if (vector instanceof BigIntVector longs) {
      longs.setSafe(row, mixed);
    } else if (vector instanceof BitVector flags) {
      flags.setSafe(row, choice % 2);
    } else if (vector instanceof IntVector ints) {
      ints.setSafe(row, (int) mixed);
    } else if (vector instanceof Float4Vector floats) {
      floats.setSafe(row, (float) number);
    } else if (vector instanceof Float8Vector doubles) {
      doubles.setSafe(row, number);
    } else if (vector instanceof TimeStampVector times) {
      times.setSafe(row, mixed >> 10);
    } else {
      String text = choice == 0 ? "" : (choice % 2 == 0 ? "é" : "z") + mixed;
      ((BaseVariableWidthVector) vector).setSafe(row, text.getBytes(UTF_8));
    }
  }

  private static OutputFile newFile(TableMetadata table) {
    return ParquetFiles.newFile(new SyncedFileIo(), table, "");
  }

  private static List<StructLike> read(DataFile file) throws IOException {
    List<StructLike> rows = new ArrayList<>();
    try (CloseableIterable<StructLike> all =
        ParquetFiles.read(new SyncedFileIo().newInputFile(file.location()), SCHEMA)) {
      all.forEach(rows::add);
    }
    return rows;
  }

  private static List<Object> metrics(DataFile file) {
    return List.of(
        file.recordCount(),
        file.valueCounts(),
        file.nullValueCounts(),
        file.nanValueCounts(),
        file.lowerBounds(),
        file.upperBounds());
  }
}
