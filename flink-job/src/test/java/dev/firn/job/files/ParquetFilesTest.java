package dev.firn.job.files;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.iceberg.Files;
import org.apache.iceberg.Schema;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.TableProperties;
import org.apache.iceberg.data.GenericRecord;
import org.apache.iceberg.data.parquet.InternalWriter;
import org.apache.iceberg.expressions.Expressions;
import org.apache.iceberg.io.FileAppender;
import org.apache.iceberg.parquet.Parquet;
import org.apache.iceberg.types.Types;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ParquetFilesTest {
  private static final int ROWS_PER_RUN = 1_000;
  private static final Schema SCHEMA =
      new Schema(
          Types.NestedField.required(1, "run", Types.StringType.get()),
          Types.NestedField.required(2, "row", Types.LongType.get()));

  @Test
  void aFilteredScanSkipsRowGroupsAndKeepsPositions(@TempDir Path directory) throws IOException {
    Path file = directory.resolve("rows.parquet");
    try (FileAppender<StructLike> out =
        Parquet.write(Files.localOutput(file.toFile()))
            .schema(SCHEMA)
            .set(TableProperties.PARQUET_ROW_GROUP_SIZE_BYTES, "2000")
            .createWriterFunc(InternalWriter::createWriter)
            .build()) {
      for (long row = 0; row < 5 * ROWS_PER_RUN; row++) {
        out.add(GenericRecord.create(SCHEMA).copy("run", "r" + row / ROWS_PER_RUN, "row", row));
      }
    }

    List<Integer> positions = new ArrayList<>();
    ParquetFiles.scan(
        Files.localInput(file.toFile()),
        SCHEMA,
        Expressions.in("run", "r3", "r30"),
        (row, position) -> {
          assertThat(row.get(1, Long.class)).isEqualTo(position);
          positions.add(position);
        });

    assertThat(positions).contains(3_000, 3_500, 3_999).hasSizeLessThan(2 * ROWS_PER_RUN);
  }
}
