package dev.firn.job.files;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;
import net.jqwik.api.constraints.IntRange;
import org.apache.iceberg.Schema;
import org.apache.iceberg.data.GenericRecord;
import org.apache.iceberg.types.Types;

class RowSorterTest {
  private static final Schema SCHEMA =
      new Schema(Types.NestedField.required(1, "id", Types.LongType.get()));

  @Property(seed = "1", tries = 8, shrinking = ShrinkingMode.OFF)
  void sortsThroughSeveralLevelsOfSpills(@ForAll @IntRange(max = 400) int rows) throws IOException {
    List<Long> ids = new Random(rows).longs(rows, 0, 100).boxed().toList();
    List<Long> sorted = new ArrayList<>();
    try (RowSorter sorter =
        new RowSorter(SCHEMA, RowSorter.by(SCHEMA.columns(), SCHEMA), 1_500, 3)) {
      for (long id : ids) {
        sorter.add(GenericRecord.create(SCHEMA).copy("id", id));
      }
      sorter.sorted().forEachRemaining(row -> sorted.add(row.get(0, Long.class)));
    }

    assertThat(sorted).isEqualTo(ids.stream().sorted().toList());
  }
}
