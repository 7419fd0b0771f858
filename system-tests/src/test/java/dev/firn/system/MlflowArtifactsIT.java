package dev.firn.system;

import static dev.firn.system.Mlflow.API;
import static dev.firn.system.Mlflow.PROXY;
import static dev.firn.system.Mlflow.invalid;
import static dev.firn.system.Mlflow.notFound;
import static dev.firn.system.Mlflow.proxied;
import static dev.firn.system.Mlflow.refusal;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.harness.Http;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.mlflow.api.proto.Service;

/** Artifacts and models, with the requests that MLflow's Python client makes. Java's has none. */
class MlflowArtifactsIT {
  @AutoClose private final Mlflow mlflow = new Mlflow();
  private final Http http = mlflow.http;
  private final Service.RunInfo run = mlflow.client.createRun();
  private final String id = run.getRunId();
  private final String root = proxied(run.getArtifactUri());

  @Test
  void filesAreStoredListedReplacedAndDeleted() {
    mlflow.client.setTerminated(id);
    mlflow.put(root + "/plots/a%20b;%C3%A9+.html", "<script>").expect(200);
    mlflow.put(root + "/plots/deep/empty", "").expect(200);
    mlflow.put(root + "/plots.txt", "first").expect(200);
    mlflow.put(root + "/plots.txt", "second").expect(200);

    assertThat(list(root)).containsExactly("plots/", "plots.txt 6");
    assertThat(list(root + "/plots")).containsExactly("a b;é+.html 8", "deep/");
    assertThat(list(root + "/plots.txt")).isEmpty();
    JsonNode listed =
        http.get(API + "artifacts/list?run_id=" + id + "&path=plots/deep").expect(200);
    assertThat(listed.path("root_uri").asText()).isEqualTo(run.getArtifactUri());
    assertThat(listed.findValuesAsText("path")).containsExactly("plots/deep/empty");
    assertThat(http.get("/api/v1/runs/" + id + "/artifacts").expect(200).path("artifacts"))
        .hasSize(3);
    assertThat(http.get(root + "/plots.txt").text()).isEqualTo("second");
    Http.Reply page = http.get(root + "/plots/a%20b;%C3%A9+.html");
    assertThat(page.text()).isEqualTo("<script>");
    assertThat(page.headers().firstValue("Content-Disposition").orElse(""))
        .startsWith("attachment");

    http.delete(root + "/plots").expect(200);
    assertThat(list(root)).containsExactly("plots.txt 6");
    http.delete(root + "/").expect(200);
    notFound(http.get(root + "/plots.txt"));
  }

  @Test
  void aPathStaysInsideItsRun() {
    invalid(http.get(PROXY + "?path=0/" + id + "/artifacts/../.."));
    invalid(mlflow.put(PROXY + "/0/loose.txt", "x"));
    invalid(mlflow.put(root, "x"));
    notFound(mlflow.put(PROXY + "/1/" + id + "/artifacts/f", "x"));
    assertThat(
            refusal(
                http.post("/api/2.0/mlflow-artifacts/mpu/create/0/" + id + "/artifacts", "{}"),
                501,
                "NOT_IMPLEMENTED"))
        .startsWith("Multipart upload is not supported for the current artifact repository");
  }

  @Test
  void anExperimentMayKeepItsFilesElsewhere() {
    String experiment =
        mlflow
            .post("experiments/create", "{'name': 'e', 'artifact_location': 's3://b/p/'}")
            .expect(200)
            .path("experiment_id")
            .asText();
    Service.RunInfo other = mlflow.client.createRun(experiment);
    assertThat(other.getArtifactUri()).isEqualTo("s3://b/p/" + other.getRunId() + "/artifacts");
  }

  @Test
  void version2KeepsItsModelsInATag() {
    for (String path : List.of("a", "b", "b")) {
      http.post(
              API + "runs/log-model",
              Map.of("run_id", id, "model_json", "{\"artifact_path\": \"" + path + "\"}"))
          .expect(200);
    }
    invalid(http.post(API + "runs/log-model", Map.of("run_id", id, "model_json", "{")));
    assertThat(mlflow.client.getRun(id).getData().getTagsList())
        .extracting(Service.RunTag::getValue)
        .contains("[{\"artifact_path\":\"a\"},{\"artifact_path\":\"b\"}]");
  }

  @Test
  void version3LogsAModelAndFindsItAgain() {
    String point = "'key': 'acc', 'value': 0.9, 'timestamp': 5, 'step': 0";
    mlflow.post("runs/log-metric", "{'run_id': '%s', " + point + "}", id).expect(200);
    JsonNode created =
        mlflow
            .post(
                "logged-models",
                """
                {'experiment_id': '0', 'name': 'model', 'source_run_id': '%s',
                 'params': [{'key': 'lr', 'value': '1'}], 'tags': [{'key': 'a/b', 'value': 'x'}]}
                """,
                id)
            .expect(200)
            .at("/model/info");
    String model = created.path("model_id").asText();
    String route = API + "logged-models/" + model;
    String files = proxied(created.path("artifact_uri").asText());
    assertThat(created.path("status").asText()).isEqualTo("LOGGED_MODEL_PENDING");
    http.post(route + "/params", "{\"params\": [{\"key\": \"depth\", \"value\": \"3\"}]}")
        .expect(200);
    mlflow
        .post(
            "runs/outputs",
            "{'run_id': '%s', 'models': [{'model_id': '%s', 'step': 0}]}",
            id,
            model)
        .expect(200);
    mlflow
        .post("runs/log-inputs", "{'run_id': '%s', 'models': [{'model_id': '%s'}]}", id, model)
        .expect(200);
    mlflow
        .post(
            "runs/log-batch",
            "{'run_id': '%s', 'metrics': [{" + point + ", 'model_id': '%s'}]}",
            id,
            model)
        .expect(200);
    mlflow.put(files + "/MLmodel", "flavors").expect(200);
    patch(route + "/tags", "{\"tags\": [{\"key\": \"stage\", \"value\": \"dev\"}]}");
    http.delete(route + "/tags/a/b").expect(200);
    JsonNode ready = patch(route, "{\"status\": \"LOGGED_MODEL_READY\"}").path("model");

    assertThat(ready.at("/info/status").asText()).isEqualTo("LOGGED_MODEL_READY");
    assertThat(ready.findValuesAsText("key")).containsExactly("stage", "depth", "lr", "acc");
    assertThat(http.get(API + "runs/get?run_id=" + id).expect(200).findValuesAsText("model_id"))
        .containsExactly(model, model);
    assertThat(mlflow.client.getMetricHistory(id, "acc")).hasSize(1);
    Map<String, Object> search =
        Map.of(
            "experiment_ids", List.of("0"),
            "filter", "name = 'model' AND metrics.acc > 0.5 AND params.lr = '1'",
            "order_by", List.of(Map.of("field_name", "creation_time", "ascending", false)));
    assertThat(http.post(API + "logged-models/search", search).expect(200).path("models"))
        .containsExactly(ready);
    assertThat(list(files)).containsExactly("MLmodel 7");
    assertThat(list(root)).isEmpty();

    http.delete(route).expect(200);
    notFound(http.get(route));
    notFound(http.get(files + "/MLmodel"));
  }

  private JsonNode patch(String path, String body) {
    return http.send(
            http.request(path)
                .header("Content-Type", "application/json")
                .method("PATCH", BodyPublishers.ofString(body)))
        .expect(200);
  }

  private List<String> list(String folder) {
    return http.get(PROXY + "?path=" + folder.substring(PROXY.length() + 1))
        .expect(200)
        .path("files")
        .valueStream()
        .map(
            file ->
                file.path("path").asText()
                    + (file.path("is_dir").asBoolean() ? "/" : " " + file.path("file_size")))
        .toList();
  }
}
