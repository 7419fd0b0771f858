package dev.firn.job.columnar;

import static org.apache.iceberg.types.Types.NestedField.optional;
import static org.apache.iceberg.types.Types.NestedField.required;
import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.core.columns.ColumnarReader;
import dev.firn.core.columns.RowBatch;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;
import net.jqwik.api.constraints.IntRange;
import org.apache.iceberg.Schema;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.data.GenericRecord;
import org.apache.iceberg.data.parquet.InternalWriter;
import org.apache.iceberg.io.FileAppender;
import org.apache.iceberg.parquet.Parquet;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;

class SeriesSorterTest {
  private static final Schema SCHEMA =
      new Schema(
          required(1, "step", Types.LongType.get()),
          optional(2, "name", Types.StringType.get()),
          required(3, "id", Types.LongType.get()));
  private static final int[] KEY = {1, 0};
  private static final Comparator<Row> BY_KEY =
      Comparator.comparing(Row::name, Comparator.nullsFirst(Comparator.<String>naturalOrder()))
          .thenComparingLong(Row::step);

  private record Row(long step, @Nullable String name, long id) {}

  @Property(seed = "1", tries = 15, shrinking = ShrinkingMode.OFF)
  void sortsThroughSeveralLevelsOfSpills(
      @ForAll @IntRange(min = 1, max = 5_000) int count,
      @ForAll @IntRange(min = 1, max = 300) int names,
      @ForAll @IntRange(min = 2, max = 12) int spills)
      throws IOException {
    Random random = new Random(count);
    List<Row> rows =
        IntStream.range(0, count)
            .mapToObj(
                id ->
                    new Row(
                        random.nextInt(-50, 50),
                        id % 7 == 0 ? null : "n" + random.nextInt(names),
                        id))
            .toList();
    Path file = write(rows);
    List<Row> sorted = new ArrayList<>();

    try (ColumnarReader in =
            new ColumnarReader(
                org.apache.iceberg.Files.localInput(file.toFile()), SCHEMA.columns());
        SeriesSorter sorter = new SeriesSorter(SCHEMA.columns(), KEY, count / spills + 1, 3)) {
      sorter.addAll(() -> in.next() ? in.rows() : null);
      Batches out = sorter.sorted();
      for (RowBatch batch = out.next(); batch != null; batch = out.next()) {
        for (int row = 0; row < batch.size(); row++) {
          sorted.add(
              new Row(
                  batch.column(0).number(row),
                  Objects.toString(batch.column(1).value(row), null),
                  batch.column(2).number(row)));
        }
      }
    } finally {
      Files.delete(file);
    }

    assertThat(sorted).isSortedAccordingTo(BY_KEY);
    assertThat(sorted.stream().sorted(Comparator.comparingLong(Row::id)).toList()).isEqualTo(rows);
  }

  private static Path write(List<Row> rows) throws IOException {
    Path file = Files.createTempFile("firn-unsorted", null);
    try (FileAppender<StructLike> out =
        Parquet.write(org.apache.iceberg.Files.localOutput(file.toFile()))
            .overwrite()
            .schema(SCHEMA)
            .createWriterFunc(InternalWriter::createWriter)
            .build()) {
      for (Row row : rows) {
        out.add(
            GenericRecord.create(SCHEMA).copy("step", row.step, "name", row.name, "id", row.id));
      }
    }
    return file;
  }
}
