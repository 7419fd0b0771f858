package dev.firn.system;

import static dev.firn.system.Mlflow.API;
import static dev.firn.system.Mlflow.invalid;
import static dev.firn.system.Mlflow.metric;
import static dev.firn.system.Mlflow.notFound;
import static dev.firn.system.Mlflow.refusal;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.mlflow.api.proto.Service;
import org.mlflow.api.proto.Service.RunStatus;
import org.mlflow.api.proto.Service.ViewType;
import org.mlflow.tracking.ActiveRun;
import org.mlflow.tracking.MlflowClient;
import org.mlflow.tracking.MlflowContext;
import org.mlflow.tracking.RunsPage;
import org.mlflow.tracking.creds.BasicMlflowHostCreds;

/** MLflow's tracking routes, through its real Java client. */
class MlflowIT {
  private final SharedStack stack = SharedStack.get();
  @AutoClose private final Mlflow mlflow = new Mlflow();
  private final MlflowClient client = mlflow.client;

  @Test
  void aScriptsRunIsAFirnRunThatCanBeReopened() {
    assertThat(client.getExperimentByName("vision")).isEmpty();
    client.createExperiment("vision");
    MlflowContext context = new MlflowContext(client).setExperimentName("vision");
    String parent = context.startRun("sweep").getId();
    ActiveRun run = context.startRun("trial", parent);
    String id = run.getId();
    run.logParams(Map.of("lr", "0.01", "notes/long é", "x".repeat(6_000)));
    run.logParam("lr", "0.01");
    run.setTag("data set/name", "y".repeat(8_000));
    run.logMetrics(Map.of("loss", 0.5, "acc", 0.9), 1);
    client.setTerminated(id, RunStatus.FINISHED, 1_700_000_000_000L);
    assertThat(client.getRun(id).getInfo().getEndTime()).isEqualTo(1_700_000_000_000L);

    run.logMetric("test/loss", 0.25, 0);
    run.logParam("late", "yes");
    JsonNode reopened =
        mlflow
            .post(
                "runs/update",
                "{'run_uuid': '%s', 'status': 'RUNNING', 'end_time': 5, 'run_name': 'best'}",
                id)
            .expect(200)
            .path("run_info");
    assertThat(reopened.path("status").asText()).isEqualTo("RUNNING");
    assertThat(reopened.has("end_time")).isFalse();
    run.endRun(RunStatus.KILLED);

    Service.Run read = client.getRun(id);
    assertThat(read.getInfo().getRunName()).isEqualTo("best");
    assertThat(read.getInfo().getStatus()).isEqualTo(RunStatus.KILLED);
    assertThat(read.getData().getParamsList())
        .extracting(Service.Param::getKey)
        .containsExactlyInAnyOrder("lr", "late", "notes/long é");
    assertThat(read.getData().getTagsList())
        .extracting(Service.RunTag::getKey, Service.RunTag::getValue)
        .contains(tuple("mlflow.runName", "best"), tuple("data set/name", "y".repeat(8_000)));
    assertThat(read.getData().getMetricsList())
        .extracting(Service.Metric::getKey, Service.Metric::getValue)
        .containsExactlyInAnyOrder(tuple("loss", 0.5), tuple("acc", 0.9), tuple("test/loss", 0.25));
    client.renameExperiment(context.getExperimentId(), "sight");
    await()
        .atMost(Duration.ofSeconds(60))
        .untilAsserted(
            () ->
                assertThat(
                        mlflow.http.sql(
                            """
                            SELECT r.name, status, parent_run_id, tags['firn.experiment'], p.value, m.value
                            FROM %1$s.runs r JOIN %1$s.params p USING (run_id)
                                JOIN %1$s.metrics m USING (run_id)
                            WHERE p.name = 'late' AND m.name = 'test/loss'
                            """
                                .formatted(mlflow.project)))
                    .containsExactly(List.of("best", "KILLED", parent, "sight", "yes", 0.25)));
    assertThat(
            stack
                .jdbi()
                .<Boolean, RuntimeException>withHandle(
                    handle ->
                        handle
                            .select(
                                "SELECT heartbeat_timeout IS NULL FROM runs WHERE run_id = ?",
                                parent)
                            .mapTo(boolean.class)
                            .one()))
        .as("A run without heartbeats never counts as crashed")
        .isTrue();
  }

  @Test
  void everyDifferentPointIsKeptOnceAndReadAtOnce() {
    String id = client.createRun().getRunId();
    List<Service.Metric> points =
        List.of(
            metric("m", Double.NEGATIVE_INFINITY, 0, -3),
            metric("m", Double.MIN_VALUE, 1, 0),
            metric("m", Double.NaN, 2, 0),
            metric("m", 0.1, 3, Long.MAX_VALUE),
            metric("m", 0.2, 4, Long.MAX_VALUE),
            metric("m", Double.POSITIVE_INFINITY, 4, Long.MAX_VALUE),
            metric("m", 7, 5, 0));
    client.logBatch(id, points.subList(0, 4), null, null);
    client.logBatch(id, points.subList(0, 4), null, null);
    assertThat(client.getMetricHistory(id, "m")).isEqualTo(points.subList(0, 4));

    client.logBatch(id, points.subList(1, 6), null, null);
    client.logMetric(id, "m", 7, 5, 0);

    assertThat(client.getRun(id).getData().getMetricsList()).containsExactly(points.get(5));
    assertThat(client.getMetricHistory(id, "m")).isEqualTo(points);
    assertThat(mlflow.http.sqlLong("SELECT count(*) FROM " + mlflow.project + ".metrics"))
        .isEqualTo(points.size());
    assertThat(client.getMetricHistory(id, "other")).isEmpty();
    assertThat(
            mlflow
                .http
                .get("/api/v1/runs/" + id + "/metrics?end_step=0")
                .expect(200)
                .findValuesAsText("value"))
        .containsExactly("4.9E-324", "NaN", "7.0");

    // Firn's own rule for a step still holds beside these, and sees their rows.
    String rows = "/api/v1/projects/" + mlflow.project + "/tables/metrics/rows?wait=true";
    mlflow
        .http
        .post(
            rows,
            "text/csv",
            "run_id,name,step,value,timestamp\n"
                + id
                + ",m,9223372036854775807,1,2026-01-01T00:00:00Z\n")
        .expect(200);
    assertThat(client.getMetricHistory(id, "m")).hasSize(5);
  }

  @Test
  void aLongHistoryIsPagedExceptForJavasClient() {
    String id = client.createRun().getRunId();
    for (long first = 0; first < 26_000; first += 1_000) {
      client.logBatch(
          id,
          LongStream.range(first, first + 1_000)
              .mapToObj(step -> metric("m", (double) step, step, step))
              .toList(),
          null,
          null);
    }
    assertThat(client.getMetricHistory(id, "m")).hasSize(26_000);

    String route = API + "metrics/get-history?run_id=" + id + "&metric_key=m&max_results=25000";
    String token = mlflow.http.get(route).expect(200).path("next_page_token").asText();
    JsonNode last = mlflow.http.get(route + "&page_token=" + token).expect(200);
    assertThat(last.path("metrics")).hasSize(1_000);
    assertThat(last.at("/metrics/0/step").asLong()).isEqualTo(25_000);
    assertThat(last.has("next_page_token")).isFalse();
  }

  @Test
  void runsAreFilteredOrderedAndPaged() {
    String a = run("a", 1_000, 0.5, "adam");
    String b = run("b", 2_000, Double.NaN, "SGD");
    run("c", 3_000, 0.25, "it's");
    String d =
        client
            .createRun(Service.CreateRun.newBuilder().setRunName("d").setStartTime(4_000).build())
            .getRunId();
    client.setTerminated(a);
    client.setTag(b, "my tag", "x");
    mlflow.post("runs/update", "{'run_id': '%s', 'status': 'SCHEDULED'}", d).expect(200);
    mlflow
        .post(
            "runs/log-inputs",
            """
            {'run_id': '%s', 'datasets': [{'tags': [{'key': 'mlflow.data.context', 'value': 'train'}],
              'dataset': {'name': 'iris', 'digest': 'd1', 'source_type': 'local', 'source': '{}'}}]}
            """,
            a)
        .expect(200);

    Map<String, String> expected = new LinkedHashMap<>();
    expected.put("", "dcba");
    expected.put("metrics.loss > 0.3", "a");
    expected.put("metrics.loss != 5e-1", "cb");
    expected.put("params.opt = 'it''s' and metric.`loss` <= 0.25", "c");
    expected.put("params.opt ILIKE 's%'", "b");
    expected.put("params.opt LIKE 's%\\'", "");
    expected.put("params.opt != \"adam\"", "cb");
    expected.put("params.opt IS NULL", "d");
    expected.put("tags.\"my tag\" = 'x'", "b");
    expected.put("tags.mlflow.runName = 'c'", "c");
    expected.put("attributes.status = 'RUNNING' AND start_time >= 2000", "cb");
    expected.put("status = 'SCHEDULED'", "d");
    expected.put("end_time > 0", "a");
    expected.put("run_id IN ('" + a + "', '" + d + "')", "da");
    expected.put("run_id NOT IN ('" + a + "')", "dcb");
    expected.put("datasets.name = 'iris' AND datasets.context = 'train'", "a");
    expected.forEach((filter, names) -> assertThat(names(filter)).as(filter).isEqualTo(names));
    assertThat(names("", "metrics.loss")).isEqualTo("cabd");
    assertThat(names("", "metrics.loss DESC")).isEqualTo("acbd");
    assertThat(names("", "status", "run_name ASC")).isEqualTo("abcd");
    assertThat(client.getRun(a).getInputs().getDatasetInputs(0).getDataset().getDigest())
        .isEqualTo("d1");

    RunsPage first = client.searchRuns(List.of("0"), "", ViewType.ALL, 3);
    assertThat(first.getNextPage().getItems())
        .extracting(run -> run.getInfo().getRunId())
        .containsExactly(a);
    assertThat(first.getNextPage().hasNextPage()).isFalse();
    for (String filter :
        List.of(
            "metrics.loss > `a`",
            "params.a = 1",
            "a.b = 1",
            "colour = 1",
            "metrics.a = 1 OR metrics.b = 2")) {
      invalid(mlflow.post("runs/search", "{'experiment_ids': ['0'], 'filter': '" + filter + "'}"));
    }
    invalid(mlflow.post("runs/search", "{'max_results': 50001}"));
    invalid(mlflow.post("runs/search", "{'page_token': '!'}"));
  }

  @Test
  void whatIsDeletedRefusesWritesUntilItIsRestored() {
    String experiment = client.createExperiment("e");
    client.setExperimentTag(experiment, "team", "ml");
    String id = client.createRun(experiment).getRunId();
    String tag = "{'run_id': '" + id + "', 'key': 'k', 'value': 'v'}";
    refusal(mlflow.post("experiments/create", "{'name': 'e'}"), 400, "RESOURCE_ALREADY_EXISTS");
    refusal(
        mlflow.post("experiments/update", "{'experiment_id': '0', 'new_name': 'e'}"),
        400,
        "RESOURCE_ALREADY_EXISTS");
    assertThat(client.searchExperiments("tags.team = 'ml' AND name LIKE 'e%'").getItems())
        .extracting(Service.Experiment::getExperimentId)
        .containsExactly(experiment);

    client.deleteExperiment(experiment);
    assertThat(client.searchExperiments().getItems())
        .extracting(Service.Experiment::getName)
        .containsExactly("Default");
    assertThat(
            mlflow
                .http
                .get(API + "experiments/search?view_type=ALL&order_by=name+DESC")
                .expect(200)
                .findValuesAsText("name"))
        .containsExactly("e", "Default");
    invalid(mlflow.post("runs/create", "{'experiment_id': '%s'}", experiment));
    invalid(mlflow.post("runs/set-tag", tag));
    client.restoreExperiment(experiment);
    client.deleteRun(id);
    assertThat(client.getRun(id).getInfo().getLifecycleStage()).isEqualTo("deleted");
    assertThat(client.searchRuns(List.of(experiment), "", ViewType.ACTIVE_ONLY, 9).getItems())
        .isEmpty();
    invalid(mlflow.post("runs/set-tag", tag));
    client.restoreRun(id);
    mlflow.post("runs/set-tag", tag).expect(200);
    client.deleteTag(id, "k");
    notFound(mlflow.post("runs/delete-tag", tag));

    client.logMetric(id, "m", 1);
    mlflow.http.delete("/api/v1/runs/" + id).expect(204);
    notFound(mlflow.http.get(API + "runs/get?run_id=" + id));
    assertThat(mlflow.http.sqlLong("SELECT count(*) FROM " + mlflow.project + ".metrics")).isZero();
  }

  @Test
  void aRefusedRequestNamesItsFaultAndStoresNothing() {
    String id = client.createRun().getRunId();
    client.logParam(id, "p", "1");
    Service.Run before = client.getRun(id);
    String good = "{'key': 'm', 'value': 1, 'timestamp': 1}";
    Map<String, String> faults = new LinkedHashMap<>();
    faults.put(
        "'params': [{'key': 'q'}, {'key': 'p', 'value': '2'}]", "'p' keeps its first value '1'");
    faults.put("'params': [{'key': 'q'}, {'key': 'q'}]", "'params[1].key' repeats 'q'");
    faults.put("'params': [{'key': 'q', 'value': '" + "x".repeat(6_001) + "'}]", "limit of 6000");
    faults.put("'params': [{'key': 'q', 'value': '\\u0000'}]", "without NUL");
    faults.put("'tags': [{'key': 'a/../b'}]", "'tags[0].key' must be a plain relative path");
    faults.put("'tags': [{'key': 'a<b'}]", "'tags[0].key' must be a plain relative path");
    faults.put("'tags': [{'key': 'firn.experiment'}]", "is set by Firn");
    faults.put("'tags': [" + "{'key': 'a'},".repeat(100) + "{'key': 'a'}]", "limit of 100");
    faults.put("'tags': 1", "must be an array");
    faults.forEach(
        (fields, message) ->
            assertThat(
                    invalid(
                        mlflow.post(
                            "runs/log-batch",
                            "{'run_id': '%s', 'metrics': [" + good + "], " + fields + "}",
                            id)))
                .contains(message));
    for (String fields :
        List.of(
            "'value': 1",
            "'timestamp': 1",
            "'value': 'x', 'timestamp': 1",
            "'value': 1, 'timestamp': -1",
            "'value': 1, 'timestamp': 1, 'step': 1.5")) {
      invalid(mlflow.post("runs/log-metric", "{'run_id': '%s', 'key': 'm', " + fields + "}", id));
    }
    invalid(
        mlflow.post(
            "runs/log-batch",
            "{'run_id': '%s', 'tags': [{'key': 'a'}], 'metrics': ["
                + (good + ",").repeat(999)
                + good
                + "]}",
            id));
    invalid(mlflow.post("runs/update", "{'run_id': '%s', 'status': 'CRASHED'}", id));
    refusal(mlflow.post("runs/update", "{"), 400, "BAD_REQUEST");
    assertThat(client.getRun(id)).isEqualTo(before);

    notFound(mlflow.post("runs/create", "{'experiment_id': '987654321'}"));
    for (String path :
        List.of(
            API + "registered-models/search", API + "runs/create", "/api/3.0/mlflow/server-info")) {
      refusal(mlflow.http.get(path), 404, "ENDPOINT_NOT_FOUND");
    }
  }

  @Test
  void theKeyPicksTheProjectAndReachesNoOther() {
    String experiment = client.createExperiment("mine");
    Service.RunInfo run = client.createRun(experiment);
    String model =
        mlflow
            .post("logged-models", "{'experiment_id': '0'}")
            .expect(200)
            .at("/model/info/model_id")
            .asText();
    String file = Mlflow.proxied(run.getArtifactUri()) + "/f";
    mlflow.put(file, "secret").expect(200);

    try (Mlflow stranger = new Mlflow()) {
      for (String route :
          List.of("runs/get?", "metrics/get-history?metric_key=m&", "artifacts/list?")) {
        notFound(stranger.http.get(API + route + "run_id=" + run.getRunId()));
      }
      for (String route :
          List.of("update", "log-batch", "log-inputs", "outputs", "delete", "restore")) {
        notFound(stranger.post("runs/" + route, "{'run_id': '%s'}", run.getRunId()));
      }
      notFound(stranger.http.get(API + "experiments/get?experiment_id=" + experiment));
      notFound(stranger.post("experiments/delete", "{'experiment_id': '%s'}", experiment));
      notFound(stranger.http.get(API + "logged-models/" + model));
      notFound(stranger.http.delete(API + "logged-models/" + model));
      notFound(stranger.http.get(file));
      notFound(stranger.put(file, "other"));
      assertThat(stranger.client.searchRuns(List.of(experiment), "", ViewType.ALL, 9).getItems())
          .isEmpty();
    }
    Http reader = mlflow.http.withKey(mlflow.newKey(List.of(mlflow.project), "read"));
    refusal(reader.delete(file), 403, "PERMISSION_DENIED");
    Http ofTwo = mlflow.http.withKey(mlflow.newKey(List.of(mlflow.project, "other"), "write"));
    assertThat(refusal(ofTwo.post(API + "runs/create", "{}"), 403, "PERMISSION_DENIED"))
        .contains("a key for one project");
    String shared =
        stack.http().post(API + "runs/create", "{}").expect(200).at("/run/info/run_id").asText();
    assertThat(stack.http().get("/api/v1/runs/" + shared).expect(200).path("project").asText())
        .isEqualTo("mlflow");
    try (MlflowClient basic =
        new MlflowClient(new BasicMlflowHostCreds(stack.url().toString(), "me", mlflow.key))) {
      assertThat(basic.getExperiment(experiment).getName()).isEqualTo("mine");
    }
  }

  private String run(String name, long start, double loss, String optimizer) {
    String id =
        client
            .createRun(
                Service.CreateRun.newBuilder()
                    .setExperimentId("0")
                    .setRunName(name)
                    .setStartTime(start)
                    .build())
            .getRunId();
    client.logMetric(id, "loss", loss, 1, 2);
    client.logMetric(id, "loss", 9, 2, 1);
    client.logParam(id, "opt", optimizer);
    return id;
  }

  private String names(String filter, String... order) {
    return client
        .searchRuns(List.of("0"), filter, ViewType.ACTIVE_ONLY, 50_000, List.of(order))
        .getItems()
        .stream()
        .map(run -> run.getInfo().getRunName())
        .collect(Collectors.joining());
  }
}
