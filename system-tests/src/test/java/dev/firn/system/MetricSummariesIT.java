package dev.firn.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The summaries in Postgres must always come to say what SQL over the table says. */
class MetricSummariesIT {
  private static final List<String> ODD_VALUES = List.of("\"NaN\"", "\"Infinity\"", "1000000");

  private final SharedStack stack = SharedStack.get();
  private final Http http = stack.http();
  private final TestTable table = new TestTable(stack, stack.newProject(), "metrics");
  private final Random random = new Random(4);

  @Test
  void followOverwritesDeletesAndCompactions() {
    createTable();
    for (int round = 0; round < 6; round++) {
      table.send("stream=a", randomPoints(round * 10));
      table.write("stream=a", randomPoints(round * 10));
      if (round == 2) {
        table.maintain();
      }
      assertSummariesMatchTheTable();
    }

    table.delete("step > 40 OR run_id = 'run0'");
    assertSummariesMatchTheTable();
    table.delete("step >= 0");
    assertSummariesMatchTheTable();
  }

  @Test
  void areRightAfterAnOldSavepointAndAStartWithoutState() {
    createTable();
    table.write("stream=a", randomPoints(0));
    Path savepoint = stack.savepoint();
    table.write("stream=a", randomPoints(10));
    stack.startJobFrom(savepoint);
    table.write("stream=a", randomPoints(100));
    assertSummariesMatchTheTable();

    // As if the job had stopped with the last snapshot's summaries stored but not marked so.
    stack.stopJob();
    execute(
        "UPDATE metric_summary_versions SET complete = complete - 1 WHERE table_id = ?",
        table.id());
    table.send("stream=a", randomPoints(200));
    stack.startJobWithoutState();
    table.write("stream=a", randomPoints(300));
    assertSummariesMatchTheTable();
  }

  @Test
  void anOlderUpdateChangesNothing() {
    createTable();
    table.write("stream=a", randomPoints(0));
    table.write("stream=a", randomPoints(10));
    assertSummariesMatchTheTable();
    List<String> before = stored();

    execute(
        "CALL store_metric_summaries(?, 1, 'LAST_OF_ALL', ?::json)",
        table.id(),
        "[{\"run_id\": \"run0\", \"name\": \"m0\", \"count\": 0}]");

    assertThat(stored()).isNotEmpty().isEqualTo(before);
  }

  @Test
  void coverManySeriesBesideTablesAndRowsThatAreNoRuns() {
    TestTable other = TestTable.create(stack, stack.newProject(), "metrics", List.of("id"));
    other.send("stream=a", TestTable.rows(0, 10, 1));
    createTable();
    table.send(
        "stream=a", point("run0", "a\\u0000b", 0, "1") + point("x".repeat(9_000), "m", 0, "1"));
    for (int step = 0; step < 2; step++) {
      int at = step;
      table.write(
          "stream=a",
          IntStream.range(0, 20_000)
              .mapToObj(series -> point("run" + series / 20, "m" + series % 20, at, "" + series))
              .collect(Collectors.joining()));
    }

    assertSummariesMatchTheTable();
    assertThat(stored()).hasSize(20_000);
    awaitSummaries(other);
  }

  private void createTable() {
    http.post(
            "/api/v1/projects/" + table.project() + "/tables",
            """
            {"name": "metrics", "key": ["run_id", "name", "step"], "columns": [
              {"name": "run_id", "type": "string"}, {"name": "name", "type": "string"},
              {"name": "step", "type": "long"}, {"name": "value", "type": "double"}]}
            """)
        .expect(201);
  }

  /** Whole numbers, so that a sum does not depend on its order. Many steps come twice. */
  private String randomPoints(int firstStep) {
    StringBuilder points = new StringBuilder();
    for (int i = 0; i < 60; i++) {
      points.append(
          point(
              "run" + random.nextInt(3),
              "m" + random.nextInt(3),
              firstStep + random.nextInt(20),
              random.nextInt(8) == 0
                  ? ODD_VALUES.get(random.nextInt(ODD_VALUES.size()))
                  : Integer.toString(random.nextInt(200) - 100)));
    }
    return points.toString();
  }

  private static String point(String run, String name, int step, String value) {
    return "{\"run_id\":\"%s\",\"name\":\"%s\",\"step\":%d,\"value\":%s}\n"
        .formatted(run, name, step, value);
  }

  private void assertSummariesMatchTheTable() {
    awaitSummaries(table);
    List<String> expected =
        http
            .sql(
                """
                SELECT run_id, name, count(*), max(step), arg_max(value, step),
                    min(finite), max(finite), sum(finite) / count(finite)
                FROM (SELECT *, CASE WHEN isfinite(value) THEN value END AS finite FROM %s.metrics)
                WHERE length(run_id) < 64 AND name LIKE 'm%%'
                GROUP BY ALL ORDER BY 1, 2
                """
                    .formatted(table.project()))
            .stream()
            .map(Object::toString)
            .toList();
    assertThat(stored()).isEqualTo(expected);
  }

  private void awaitSummaries(TestTable of) {
    UUID id = of.id();
    await()
        .atMost(Duration.ofSeconds(30))
        .ignoreExceptions()
        .until(
            () -> {
              long version = of.iceberg().currentSnapshot().sequenceNumber();
              return query(
                          "SELECT 1 FROM metric_summary_versions WHERE table_id = ? AND complete >="
                              + " ?",
                          id,
                          version)
                      .size()
                  == 1;
            });
  }

  private List<String> stored() {
    return query(
            """
            SELECT run_id, name, count, last_step, last, min, max, mean
            FROM metric_summaries WHERE table_id = ? ORDER BY 1, 2
            """,
            table.id())
        .stream()
        .map(row -> row.values().toString())
        .toList();
  }

  private List<Map<String, Object>> query(String sql, Object... arguments) {
    return stack.jdbi().withHandle(handle -> handle.select(sql, arguments).mapToMap().list());
  }

  private void execute(String sql, Object... arguments) {
    stack.jdbi().useHandle(handle -> handle.execute(sql, arguments));
  }
}
