package dev.firn.system;

import static dev.firn.client.FirnClient.escape;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.control.ControlPlane;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(90)
class RunReadsIT {
  private static final String RUNS = "/api/v1/runs";

  private final SharedStack stack = SharedStack.get();
  private final Http http = stack.http();
  private final String project = stack.newProject();

  @Test
  void listsByEachFilter() {
    String small = start("100% a_b", Map.of("team", "x=y"), Map.of("lr", "1e-3", "opt", "adamw"));
    String large = start("100x axb", Map.of("team", "z"), Map.of("lr", "10"));
    String text = start("other", Map.of(), Map.of("lr", "auto"));
    finish(large);

    assertThat(list("")).containsExactly(text, large, small);
    assertThat(list("&sort=name")).containsExactly(small, large, text);
    assertThat(list("&status=finished,killed")).containsExactly(large);
    assertThat(list("&name=" + escape("100% a_?"))).containsExactly(small);
    assertThat(list("&name=100*")).containsExactly(large, small);
    assertThat(list("&tag=team")).containsExactly(large, small);
    assertThat(list("&tag=" + escape("team=x=y"))).containsExactly(small);
    assertThat(list("&param=" + escape("lr=0.001"))).containsExactly(small);
    assertThat(list("&param=" + escape("lr>9") + "&param=" + escape("lr!=auto")))
        .containsExactly(large);
    assertThat(list("&param=" + escape("opt~dam"))).containsExactly(small);
    assertThat(list("&param=" + escape("lr=' OR true --"))).isEmpty();
    String middle = http.get(RUNS + "/" + large).expect(200).path("created_at").asText();
    assertThat(list("&created_after=" + middle)).containsExactly(text);
    assertThat(list("&created_before=" + middle)).containsExactly(small);
  }

  @Test
  void pagesThroughTenThousandRunsInEveryOrder() {
    stack
        .jdbi()
        .useHandle(
            handle ->
                handle.execute(
                    """
                    INSERT INTO runs (run_id, project, name, status, created_by, created_at,
                        finished_at, heartbeat_uptime, mirrored_version)
                    SELECT ? || '-' || n, ?, nullif('name ' || n % 7, 'name 0'),
                        CASE WHEN n % 3 = 0 THEN 'RUNNING' ELSE 'FINISHED' END, 'test',
                        now() - n / 9 * interval '1.000001 s',
                        CASE WHEN n % 3 > 0 THEN now() END, '0', 1
                    FROM generate_series(1, 10000) n
                    """,
                    project, project));
    try {
      for (String order : List.of("created_at", "name", "status&order=desc", "duration")) {
        assertThat(list("&limit=1000&sort=" + order)).hasSize(10_000).doesNotHaveDuplicates();
      }
      JsonNode page = http.get(RUNS + "?project=" + project).expect(200);
      assertThat(page.path("runs")).hasSize(50);
      assertThat(page.path("total").asInt()).isEqualTo(10_000);
      http.get(RUNS + "?sort=name&cursor=" + page.path("next_cursor").asText()).expect(400);
    } finally {
      stack
          .jdbi()
          .useHandle(handle -> handle.execute("DELETE FROM runs WHERE project = ?", project));
    }
  }

  @Test
  void refusesBadParametersAndOtherProjectsKeys() {
    String run = start("mine", Map.of(), Map.of());
    for (String query :
        List.of("stauts=x", "status=x", "limit=0", "cursor=x", "param=lr", "name=%00", "sort=x")) {
      assertThat(http.get(RUNS + "?" + query).errorCode()).as(query).isEqualTo("INVALID_ARGUMENT");
    }
    http.get(RUNS + "/" + run + "/metrics?max_points=10001").expect(400);
    assertThat(http.get(RUNS).expect(200).findValuesAsText("run_id")).contains(run);
    assertThat(http.get(RUNS + "/" + run + "/metrics").expect(200).path("series")).isEmpty();

    Map<String, Object> key =
        Map.of(
            "name", "k", "projects", List.of(stack.newProject()), "permissions", List.of("read"));
    Http stranger = http.withKey(http.post("/api/v1/keys", key).expect(201).path("key").asText());
    assertThat(stranger.get(RUNS).expect(200).path("runs")).isEmpty();
    stranger.get(RUNS + "?project=" + project).expect(403);
    for (String route : List.of("", "/metrics", "/live")) {
      stranger.get(RUNS + "/" + run + route).expect(403);
      http.get(RUNS + "/unknown" + route).expect(404);
    }
  }

  @Test
  void showsFinalSummariesRightAfterTheFinish() {
    String run = start("one", Map.of("team", "x"), Map.of("lr", "0.1"));
    log(run, point("loss", 0, "99"), point("loss", 1, "0.5"), point("grad", 0, "Infinity"));
    log(run, point("loss", 0, "2"), point("loss", 2, "NaN"));
    finish(run);

    JsonNode shown = http.get(RUNS + "/" + run).expect(200);

    assertThat(shown.path("status").asText()).isEqualTo("finished");
    assertThat(shown.at("/params/lr").asText()).isEqualTo("0.1");
    assertThat(shown.at("/tags/team").asText()).isEqualTo("x");
    assertThat(shown.path("metrics_current").asBoolean()).isTrue();
    assertThat(shown.path("metrics").toString().replace("\"", ""))
        .isEqualTo(
            "[{name:grad,last:Infinity,last_step:0,min:null,max:null,mean:null,count:1},"
                + "{name:loss,last:NaN,last_step:2,min:0.5,max:2.0,mean:1.25,count:3}]");
  }

  @Test
  void downsamplingKeepsEndsSpikesAndNan() {
    String run = start("long", Map.of(), Map.of());
    Map<Integer, String> odd = Map.of(1_234, "1e9", 1_235, "NaN", 1_236, "-7", 4_000, "-Infinity");
    log(
        run,
        IntStream.range(0, 5_000)
            .mapToObj(step -> point("it's, long", step, odd.getOrDefault(step, "" + step % 10)))
            .toArray(String[]::new));
    log(run, point("short", 5, "1"));
    finish(run);
    String history = RUNS + "/" + run + "/metrics?";

    JsonNode all = http.get(history + "max_points=20").expect(200).path("series");
    JsonNode range =
        http.get(history + "start_step=1234&end_step=1236&name=" + escape("it's, long"))
            .expect(200)
            .path("series");

    assertThat(all.findValuesAsText("name")).containsExactly("it's, long", "short");
    assertThat(all.findValuesAsText("total_points")).containsExactly("5000", "1");
    assertThat(all.findValuesAsText("downsampled")).containsExactly("true", "false");
    assertThat(all.get(0).findValues("step").stream().map(JsonNode::asInt).toList())
        .isSorted()
        .doesNotHaveDuplicates()
        .hasSizeBetween(14, 20)
        .contains(0, 1_234, 1_235, 1_236, 4_000, 4_999);
    assertThat(range.findValuesAsText("value")).containsExactly("1.0E9", "NaN", "-7.0");
    assertThat(http.get(history + "max_points=2").expect(200).findValuesAsText("step"))
        .containsExactly("0", "4999", "5");
  }

  @Test
  void aHistoryShowsTheWriteThatWonAndTheFirstNames() {
    String run = start("wide", Map.of(), Map.of());
    log(run, IntStream.range(10, 70).mapToObj(n -> point("m" + n, 1, "5")).toArray(String[]::new));
    log(run, point("a", 1, "1"), point("a", 2, "2"));
    awaitPoints(62);
    log(run, point("a", 1, "3"));
    finish(run);

    JsonNode history = http.get(RUNS + "/" + run + "/metrics").expect(200);

    assertThat(history.path("more_names").asBoolean()).isTrue();
    assertThat(history.findValuesAsText("name")).hasSize(50).startsWith("a", "m10").endsWith("m58");
    assertThat(history.at("/series/0").findValuesAsText("value")).containsExactly("3.0", "2.0");
  }

  @Test
  void aHistoryThatIsTooLongToKeepIsReadTwice() {
    String run = start("longer", Map.of(), Map.of());
    int steps = 500_000;
    addRows(steps, step -> run + ",loss," + step + "," + (step == 333_333 ? -1 : step % 10));

    JsonNode series =
        http.get(RUNS + "/" + run + "/metrics?max_points=4").expect(200).at("/series/0");

    assertThat(series.path("total_points").asInt()).isEqualTo(steps);
    assertThat(series.findValuesAsText("step")).containsExactly("0", "9", "333333", "499999");
  }

  @Test
  void aFinishedRunHasFinalSummariesAmongManySeries() {
    String run = start("few", Map.of(), Map.of());
    addRows(3_000, series -> "other-" + series + ",loss,0,1");
    addRows(3_000, series -> run + ",m" + series + ",0," + series);
    addRows(3_000, series -> run + ",m" + series + ",1,7");
    finish(run);

    JsonNode shown = http.get(RUNS + "/" + run).expect(200);

    assertThat(shown.path("metrics_current").asBoolean()).isTrue();
    assertThat(shown.path("metrics").findValuesAsText("count")).hasSize(3_000).containsOnly("2");
  }

  @Test
  void livePointsComeFromTheLogAndResumeAfterAnEvent() throws Exception {
    String run = start("live", Map.of(), Map.of());
    String other = start("other", Map.of(), Map.of());
    String firstId;
    try (Stream<String> stream = live(http.request(RUNS + "/" + run + "/live"))) {
      Iterator<String> lines = stream.iterator();
      assertThat(next(lines)).containsEntry("data", "{\"status\":\"running\"}");
      log(other, point("loss", 0, "5"));
      log(run, point("loss", 1, "NaN"));
      Map<String, String> first = next(lines);
      assertThat(first.get("data")).contains("\"name\":\"loss\",\"step\":1,\"value\":\"NaN\"");
      firstId = first.getOrDefault("id", "");
      log(run, point("loss", 2, "3"));
      finish(run);
      assertThat(next(lines).get("data")).contains("\"step\":2");
      assertThat(next(lines))
          .isEqualTo(Map.of("event", "end", "data", "{\"status\":\"finished\"}"));
    }

    assertThat(
            http.send(http.request(RUNS + "/" + run + "/live").header("Last-Event-ID", firstId))
                .text())
        .contains("\"step\":2", "event: end")
        .doesNotContain("\"step\":1");
    assertThat(http.get(RUNS + "/" + run + "/live").text())
        .contains("event: end")
        .doesNotContain("points");
  }

  @Test
  void livePointsReachAReaderOnAnotherReplica(@TempDir Path directory) throws Exception {
    try (JoblessPlane plane = new JoblessPlane("live_points", directory, "{}");
        ControlPlane replica = plane.startReplica()) {
      plane.http.post(RUNS, Map.of("project", project, "run_id", "r")).expect(200);
      String batch = "{\"run_id\":\"r\",\"metrics\":[%s]}";
      plane.http.post("/api/v1/ingest/batch", batch.formatted(point("a", 1, "1"))).expect(200);

      try (Stream<String> stream = live(JoblessPlane.http(replica).request(RUNS + "/r/live"))) {
        Iterator<String> lines = stream.iterator();
        assertThat(next(lines)).containsEntry("event", "status");
        assertThat(next(lines).get("data")).as("accepted, not queryable").contains("\"step\":1");
        plane.http.post("/api/v1/ingest/batch", batch.formatted(point("a", 2, "1"))).expect(200);
        assertThat(next(lines).get("data")).contains("\"step\":2");
      }
    }
  }

  @Test
  void theExampleQueriesAnswer() throws IOException {
    List<String> runs = new ArrayList<>();
    for (List<String> trial :
        List.of(List.of("0.1", "0.7"), List.of("0.1", "0.4"), List.of("0.01", "NaN"))) {
      String run = start("trial", Map.of(), Map.of("lr", trial.get(0)));
      log(run, point("val_loss", 0, "2"), point("val_loss", 1, trial.get(1)));
      runs.add(run);
    }
    runs.parallelStream().forEach(this::finish);
    Map<String, Object> expected =
        Map.of(
            "best_run_per_learning_rate.sql",
            List.of(
                List.of(0.01, runs.get(2), "trial", 2.0), List.of(0.1, runs.get(1), "trial", 0.4)),
            "diverged_runs.sql",
            List.of(List.of(runs.get(2), "trial", "FINISHED", "val_loss", 1L)));

    try (Stream<Path> listed = Files.list(Path.of("../sql/examples/runs"))) {
      for (Path file : listed.toList()) {
        String sql = Files.readString(file).replace("vision.", project + ".");
        await()
            .atMost(Duration.ofSeconds(20))
            .untilAsserted(
                () ->
                    assertThat(http.sql(sql))
                        .isEqualTo(expected.get(file.getFileName().toString())));
      }
    }
  }

  private String start(String name, Map<String, String> tags, Map<String, String> config) {
    return http.post(RUNS, Map.of("project", project, "name", name, "tags", tags, "config", config))
        .expect(200)
        .path("run_id")
        .asText();
  }

  private static String point(String name, int step, String value) {
    return "{\"name\":\"%s\",\"step\":%d,\"value\":%s}".formatted(name, step, value);
  }

  private void log(String run, String... points) {
    String body = "{\"run_id\":\"%s\",\"metrics\":[%s]}".formatted(run, String.join(",", points));
    http.post("/api/v1/ingest/batch", body).expect(200);
  }

  /** Writes "run,name,step,value" straight to the table. */
  private void addRows(int count, IntFunction<String> row) {
    String csv =
        IntStream.range(0, count)
            .mapToObj(number -> row.apply(number) + ",2026-01-31T12:00:00Z\n")
            .collect(Collectors.joining("", "run_id,name,step,value,timestamp\n", ""));
    http.send(
            http.request("/api/v1/projects/" + project + "/tables/metrics/rows?wait=true")
                .header("Content-Type", "text/csv")
                .POST(HttpRequest.BodyPublishers.ofString(csv)))
        .expect(200);
  }

  private void awaitPoints(long count) {
    String sql = "SELECT count(*) FROM " + project + ".metrics";
    await()
        .atMost(Duration.ofSeconds(30))
        .until(() -> http.sql(sql).equals(List.of(List.of(count))));
  }

  private void finish(String run) {
    http.post(RUNS + "/" + run + "/finish", Map.of("status", "finished")).expect(200);
  }

  /** The ids on all pages. */
  private List<String> list(String query) {
    List<String> ids = new ArrayList<>();
    String cursor = "";
    while (true) {
      JsonNode page = http.get(RUNS + "?project=" + project + query + cursor).expect(200);
      ids.addAll(page.findValuesAsText("run_id"));
      if (!page.hasNonNull("next_cursor")) {
        return ids;
      }
      cursor = "&cursor=" + page.path("next_cursor").asText();
    }
  }

  private static Stream<String> live(HttpRequest.Builder request) throws Exception {
    HttpResponse<Stream<String>> reply =
        HttpClient.newHttpClient().send(request.build(), HttpResponse.BodyHandlers.ofLines());
    assertThat(reply.headers().firstValue("Content-Type").orElseThrow())
        .startsWith("text/event-stream");
    return reply.body();
  }

  /** The fields of the next event that has any. */
  private static Map<String, String> next(Iterator<String> lines) {
    Map<String, String> fields = new HashMap<>();
    for (String line = lines.next(); !line.isEmpty() || fields.isEmpty(); line = lines.next()) {
      String[] field = line.split(": ", 2);
      if (field.length == 2) {
        fields.put(field[0], field[1]);
      }
    }
    return fields;
  }
}
