package dev.firn.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;

/** Random points and deletes for one measurement that keeps gaining tags and fields. */
final class MeasurementModel {
  private static final int STEPS_PER_NEW_NAME = 55;

  private final Bucket bucket = Bucket.create();
  private final Random random;
  private final Map<Map<String, Object>, Map<String, Object>> rows = new HashMap<>();
  private int steps;

  MeasurementModel(long seed) {
    random = new Random(seed);
  }

  TestTable table() {
    return bucket.table("m");
  }

  void write() {
    int names = 1 + Math.min(8, steps++ / STEPS_PER_NEW_NAME);
    List<String> lines = new ArrayList<>();
    for (int left = 1 + random.nextInt(8); left > 0; left--) {
      Map<String, Object> key = new HashMap<>();
      StringBuilder line = new StringBuilder("m");
      for (int tag = 1; tag < names; tag++) {
        if (random.nextInt(5) == 0) {
          key.put("t" + tag, "v");
          line.append(",t").append(tag).append("=v");
        }
      }
      long time = random.nextBoolean() ? steps : random.nextInt(12);
      key.put("time_ns", time);
      String field = "f" + random.nextInt(names + 1);
      long value = random.nextInt(1_000);
      rows.computeIfAbsent(key, unused -> new HashMap<>(key)).put(field, value);
      lines.add(line + " " + field + "=" + value + "i " + time);
    }
    bucket.v2("", String.join("\n", lines)).expect(204);
  }

  void delete() {
    int from = random.nextInt(10);
    String tag = "t" + (1 + random.nextInt(2));
    rows.keySet()
        .removeIf(key -> (long) key.get("time_ns") / 2 == from / 2 && !key.containsKey(tag));
    Instant start = Instant.ofEpochSecond(0, from / 2 * 2L);
    bucket
        .delete(
            Map.of(
                "start",
                start.toString(),
                "stop",
                start.plusNanos(1).toString(),
                "predicate",
                tag + "!=v"))
        .expect(204);
  }

  void check() {
    List<String> columns =
        table().iceberg().schema().columns().stream().skip(1).map(column -> column.name()).toList();
    List<List<Object>> expected =
        rows.values().stream()
            .map(row -> columns.stream().map(row::get).collect(Collectors.toList()))
            .toList();

    assertThat(bucket.select("m", String.join(", ", columns)))
        .containsExactlyInAnyOrderElementsOf(expected);
    assertThat(IcebergRows.read(table().iceberg()))
        .map(row -> row.subList(1, row.size()))
        .containsExactlyInAnyOrderElementsOf(expected);
    assertThat(table().figure("row_count")).isEqualTo(expected.size());
  }
}
