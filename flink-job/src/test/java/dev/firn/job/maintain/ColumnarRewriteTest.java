package dev.firn.job.maintain;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.apache.iceberg.types.Types.NestedField.optional;
import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.core.catalog.TableKey;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.Schema;
import org.apache.iceberg.data.GenericRecord;
import org.apache.iceberg.types.Types;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ColumnarRewriteTest {
  /** In UTF-16 the last two have the other order. */
  private static final List<String> PREFIXES = List.of("", "a", "é", "\uFFFD", "\uD83D\uDE00");

  private static final double[] ODD = {Double.NaN, -0.0, 0.0, Double.NEGATIVE_INFINITY};

  @TempDir Path directory;
  private final Random random = new Random(1);
  private LocalTable table;

  @ParameterizedTest
  @CsvSource({
    // keyed, rows in each file, series, whether the numbers come in order
    "true, 2, 1, true",
    "true, 3000, 12, true",
    "true, 3000, 12, false",
    "true, 3000, 5000, false",
    "false, 3000, 12, false"
  })
  void givesTheRowsFiguresAndLateDeletesOfARewrite(
      boolean keyed, int rows, int series, boolean rising) throws IOException {
    table = new LocalTable(directory, schema(keyed));
    List<Integer> numbers = new ArrayList<>(IntStream.range(-rows, 4 * rows).boxed().toList());
    if (!rising) {
      Collections.shuffle(numbers, random);
    }
    List<DataFile> inputs = new ArrayList<>();
    for (int file = 0; file < 5; file++) {
      if (file == 3) {
        table.alter().addColumn("newer", Types.LongType.get()).commit();
      }
      List<Integer> own = numbers.subList(file * rows, (file + 1) * rows);
      DataFile added = table.append(own.stream().map(number -> row(number, series)).toList());
      inputs.add(file % 2 == 0 ? added : table.compact(added));
      table.delete(inputs.get(file), random.ints(rows / 2, 0, rows).toArray());
    }
    assertThat(ColumnarRewrite.suits(table.files().table())).isTrue();

    try (Copy byColumn = new ColumnarRewrite(table.index, table.files(), inputs);
        Copy byRow = new Rewrite(table.index, table.files(), inputs)) {
      DataFile actual = byColumn.write();
      DataFile expected = byRow.write();
      assertThat(byColumn.deletedSince(table.files(), actual)).isEmpty();
      inputs.forEach(input -> table.delete(input, random.ints(rows / 3, 0, rows).toArray()));

      assertThat(table.read(actual)).isNotEmpty().isEqualTo(table.read(expected));
      assertThat(LocalTable.figures(actual)).isEqualTo(LocalTable.figures(expected));
      assertThat(actual.sortOrderId()).isEqualTo(expected.sortOrderId());
      assertThat(byColumn.deletedSince(table.files(), actual))
          .isEqualTo(byRow.deletedSince(table.files(), expected));
    }
  }

  @Test
  void longValuesGetShortBoundsThatStillHoldThem() throws IOException {
    table = new LocalTable(directory, schema(false));
    table.alter().addColumn("text", Types.StringType.get()).commit();
    List<String> texts = List.of("é".repeat(700_000), "\uD83D\uDE00".repeat(300_000));
    DataFile input =
        table.append(
            texts.stream().map(text -> (GenericRecord) table.newRow().copy("text", text)).toList());

    try (Copy copy = new ColumnarRewrite(table.index, table.files(), List.of(input))) {
      DataFile output = copy.write();

      assertThat(table.read(output)).isEqualTo(table.read(input));
      assertThat(output.lowerBounds().get(10)).isEqualTo(UTF_8.encode("é".repeat(16)));
      assertThat(output.upperBounds().get(10))
          .isEqualTo(UTF_8.encode("\uD83D\uDE00".repeat(15) + "\uD83D\uDE01"));
    }
  }

  private static Schema schema(boolean keyed) {
    return new Schema(
        optional(1, "part", Types.StringType.get()),
        keyed ? TableKey.position(2, "at") : optional(2, "at", Types.LongType.get()),
        keyed ? TableKey.label(3, "host") : optional(3, "host", Types.StringType.get()),
        keyed ? TableKey.label(4, "name") : optional(4, "name", Types.StringType.get()),
        optional(5, "float", Types.FloatType.get()),
        optional(6, "double", Types.DoubleType.get()),
        optional(7, "day", Types.DateType.get()),
        optional(8, "flag", Types.BooleanType.get()),
        optional(9, "bytes", Types.BinaryType.get()));
  }

  private GenericRecord row(int number, int series) {
    GenericRecord row = table.newRow();
    int one = random.nextInt(series);
    row.setField("at", (long) number);
    row.setField("host", one % 6 == 5 ? null : PREFIXES.get(one % 6));
    row.setField("name", one / 6 == 1 ? null : "metric" + one / 6);
    if (random.nextInt(4) > 0) {
      double value =
          random.nextInt(9) == 0 ? ODD[random.nextInt(ODD.length)] : random.nextGaussian();
      byte[] bytes = new byte[random.nextInt(2_000) == 0 ? 600_000 : random.nextInt(9)];
      random.nextBytes(bytes);
      row.setField("float", (float) value);
      row.setField("double", value);
      row.setField("day", number);
      row.setField("flag", random.nextBoolean());
      row.setField("bytes", ByteBuffer.wrap(bytes));
    }
    if (row.struct().field("newer") != null) {
      row.setField("newer", random.nextLong());
    }
    return row;
  }
}
