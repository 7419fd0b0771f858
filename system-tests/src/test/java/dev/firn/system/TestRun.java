package dev.firn.system;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.harness.Http;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.jdbi.v3.core.Jdbi;

/** A run through the HTTP API. */
record TestRun(Http http, String id) {
  private static final String RUNS = "/api/v1/runs";

  static TestRun start(Http http, String project, String name, Map<String, String> params) {
    Map<String, Object> run =
        Map.of("project", project, "name", name, "config", params, "tags", Map.of("label", name));
    return new TestRun(http, http.post(RUNS, run).expect(200).path("run_id").asText());
  }

  /** Three made-up runs, newest first. The one with the highest rate has NaN at steps 90 to 114. */
  static List<TestRun> sweep(Http http, String project) {
    Random noise = new Random(1);
    List<TestRun> runs = new ArrayList<>();
    for (double rate : new double[] {0.3, 0.03, 0.003}) {
      TestRun run =
          start(http, project, "lr-" + rate, Map.of("lr", "" + rate, "optimizer", "adamw"));
      double pace = 9 / Math.pow(rate, 0.4);
      double floor = rate > 0.1 ? 0.9 : 0.2;
      IntToDoubleFunction loss =
          step -> floor + (2.3 - floor) * Math.exp(-step / pace) + noise.nextGaussian() * 0.025;
      run.log(
          "loss",
          0,
          200,
          step -> rate > 0.1 && step >= 90 && step < 115 ? Double.NaN : loss.applyAsDouble(step));
      run.log("accuracy", 0, 200, step -> 1 - loss.applyAsDouble(step) / 2.55);
      runs.add(0, run);
    }
    // One is enough: the commit that ends it also holds the points accepted before.
    http.post(RUNS + "/" + runs.get(0).id + "/finish", Map.of("status", "finished")).expect(200);
    return runs;
  }

  /** Writes runs named old-1 and so on, newest first, straight into Postgres. */
  static void insertFinished(Jdbi jdbi, String project, int count) {
    jdbi.useHandle(
        handle ->
            handle.execute(
                """
                INSERT INTO runs (run_id, project, name, status, created_by, created_at,
                    finished_at, heartbeat_uptime, mirrored_version)
                SELECT ? || '-' || n, ?, 'old-' || n, 'FINISHED', 'inserted',
                    now() - n * interval '1 hour', now() - (n - 0.7) * interval '1 hour', '0', 1
                FROM generate_series(1, ?) n
                """,
                project,
                project,
                count));
  }

  static void deleteInserted(Jdbi jdbi, String project) {
    jdbi.useHandle(
        handle ->
            handle.execute(
                "DELETE FROM runs WHERE project = ? AND created_by = 'inserted'", project));
  }

  void log(String name, int from, int to, IntToDoubleFunction values) {
    List<Map<String, Object>> points =
        IntStream.range(from, to)
            .mapToObj(
                step ->
                    Map.<String, Object>of(
                        "name", name, "step", step, "value", values.applyAsDouble(step)))
            .toList();
    http.post("/api/v1/ingest/batch", Map.of("run_id", id, "metrics", points)).expect(200);
  }

  void addArtifact(String name, String content) {
    String uploads = RUNS + "/" + id + "/artifacts/uploads";
    JsonNode upload =
        http.post(uploads, Map.of("name", name, "mime_type", "text/plain")).expect(200);
    URI url = URI.create(upload.path("presigned_url").asText());
    assertThat(Presigned.put(url, "text/plain", content)).isBetween(200, 204);
    http.post(uploads + "/" + upload.path("upload_id").asText() + "/finalize", Map.of())
        .expect(200);
  }
}
