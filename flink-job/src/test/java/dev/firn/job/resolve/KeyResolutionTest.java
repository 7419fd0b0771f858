package dev.firn.job.resolve;

import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.core.batch.Operation;
import dev.firn.job.commit.WrittenFile;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.LongStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class KeyResolutionTest {
  private static final List<Operation> OPERATIONS =
      List.of(Operation.PATCH, Operation.PATCH, Operation.PATCH, Operation.WRITE, Operation.DELETE);

  /** Writes are made in ticket order, and published in any order and any grouping. */
  @Property(seed = "1", tries = 12, shrinking = ShrinkingMode.OFF)
  void eachFieldHasItsLatestValueWhileTheKeyGrows(@ForAll long seed) throws IOException {
    Random random = new Random(seed);
    Map<Map<String, Object>, Map<String, Object>> model = new HashMap<>();
    try (SeriesTable table = new SeriesTable()) {
      List<String> labels = new ArrayList<>();
      List<WrittenFile> files = new ArrayList<>();
      for (int batch = 0; batch < 12; batch++) {
        if (batch % 4 == 3 && labels.size() < 2) {
          labels.add("label" + batch);
          table.addLabel("label" + batch);
        }
        Operation operation = OPERATIONS.get(random.nextInt(OPERATIONS.size()));
        List<Map<String, Object>> rows = new ArrayList<>();
        for (int left = 1 + random.nextInt(5); left > 0; left--) {
          Map<String, Object> key = randomKey(random, labels);
          Map<String, Object> row = withRandomFields(random, key);
          rows.add(row);
          if (operation != Operation.PATCH) {
            model.remove(key);
          }
          if (operation != Operation.DELETE) {
            model.computeIfAbsent(key, unused -> new HashMap<>()).putAll(row);
          }
        }
        files.add(table.write("s" + random.nextInt(2), operation, rows));
        if (random.nextInt(3) == 0) {
          publishSome(table, files, random);
        }
      }
      while (!files.isEmpty()) {
        publishSome(table, files, random);
      }

      assertThat(table.rows()).containsExactlyInAnyOrderElementsOf(model.values());
    }
  }

  @Test
  void risingPositionsOpenNoFileOfTheTableAndWriteNoDeletes() throws IOException {
    try (SeriesTable table = new SeriesTable()) {
      table.addLabel("host");
      table.publish(patch(table, point("a", 1), point("b", 100), Map.of("at", 50L)));
      table.hideFiles();

      // Within the bounds of the hidden file, so only the marks show that these are new.
      table.publish(patch(table, point("a", 2), point("b", 101), Map.of("at", 51L)));
      table.hideFiles();
      table.forgetMarks();
      table.publish(patch(table, point("a", 102), point("b", 102)));
      table.showFiles();

      assertThat(table.deleteFiles()).isEmpty();
      assertThat(table.rows()).hasSize(8);
    }
  }

  @Test
  void aMarkThatWasStartedAboveOldRowsDoesNotHideThem() throws IOException {
    try (SeriesTable table = new SeriesTable()) {
      table.publish(patch(table, Map.of("at", 5L, "x", 1L)));
      table.forgetMarks();
      table.publish(patch(table, Map.of("at", 6L)));
      table.publish(patch(table, Map.of("at", 5L, "y", 2L)));

      assertThat(table.rows())
          .containsExactlyInAnyOrder(Map.of("at", 5L, "x", 1L, "y", 2L), Map.of("at", 6L));
    }
  }

  @ParameterizedTest
  @CsvSource({"4, 5", "4, 6", "5, 6", "6, 7", "7, 6"})
  void aSeriesWithoutAMarkStillMeetsItsOldRows(long first, long second) throws IOException {
    try (SeriesTable table = new SeriesTable()) {
      table.addLabel("host");
      table.publish(patch(table, point("a", 5), point("b", 9)));
      table.forgetMarks();

      table.publish(patch(table, point("c", 1), point("a", first)));
      table.publish(patch(table, point("c", 1), point("a", second)));

      assertThat(table.rows())
          .containsExactlyInAnyOrderElementsOf(
              Set.copyOf(
                  List.of(
                      point("a", 5),
                      point("b", 9),
                      point("c", 1),
                      point("a", first),
                      point("a", second))));
    }
  }

  @Test
  void moreKeysThanOnePassHoldsAreAllMerged() throws IOException {
    int count = KeyResolution.KEYS_PER_PASS / 2 + 1;
    try (SeriesTable table = new SeriesTable()) {
      table.publish(List.of(column(table, "x", count), column(table, "y", count)));

      assertThat(table.rows()).hasSize(count).allMatch(row -> row.size() == 3);
    }
  }

  private static WrittenFile column(SeriesTable table, String name, int rows) throws IOException {
    return table.write(
        "s",
        Operation.PATCH,
        LongStream.range(0, rows)
            .mapToObj(at -> Map.<String, Object>of("at", at, name, at))
            .toList());
  }

  private static void publishSome(SeriesTable table, List<WrittenFile> files, Random random) {
    Collections.shuffle(files, random);
    List<WrittenFile> some = files.subList(0, 1 + random.nextInt(Math.min(3, files.size())));
    if (random.nextInt(4) == 0) {
      table.forgetMarks();
    }
    table.publish(List.copyOf(some));
    some.clear();
  }

  private static Map<String, Object> randomKey(Random random, List<String> labels) {
    Map<String, Object> key = new HashMap<>(Map.of("at", random.nextLong(3)));
    for (String label : labels) {
      if (random.nextInt(3) == 0) {
        key.put(label, "v");
      }
    }
    return key;
  }

  private static Map<String, Object> withRandomFields(Random random, Map<String, Object> key) {
    Map<String, Object> row = new HashMap<>(key);
    for (String field : List.of("x", "y")) {
      if (random.nextBoolean()) {
        row.put(field, random.nextLong(1_000));
      }
    }
    return row;
  }

  private static Map<String, Object> point(String host, long at) {
    return Map.of("host", host, "at", at, "x", at);
  }

  @SafeVarargs
  private static List<WrittenFile> patch(SeriesTable table, Map<String, Object>... rows)
      throws IOException {
    List<Map<String, Object>> batch = new ArrayList<>();
    for (Map<String, Object> row : rows) {
      batch.add(row);
    }
    return List.of(table.write("s", Operation.PATCH, batch));
  }
}
