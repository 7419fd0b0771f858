package dev.firn.system;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.List;
import java.util.Map;
import org.mlflow.api.proto.Service;
import org.mlflow.tracking.MlflowClient;
import org.mlflow.tracking.creds.BasicMlflowHostCreds;

/** A new project with a key of its own, through MLflow's Java client and as plain requests. */
final class Mlflow implements AutoCloseable {
  static final String API = "/api/2.0/mlflow/";
  static final String PROXY = "/api/2.0/mlflow-artifacts/artifacts";

  private final SharedStack stack = SharedStack.get();
  final String project = stack.newProject();
  final String key = newKey(List.of(project), "read", "write");
  final Http http = stack.http().withKey(key);
  final MlflowClient client =
      new MlflowClient(new BasicMlflowHostCreds(stack.url().toString(), key));

  String newKey(List<String> projects, String... permissions) {
    Map<String, Object> request =
        Map.of("name", "mlflow", "projects", projects, "permissions", List.of(permissions));
    return stack.http().post("/api/v1/keys", request).expect(201).path("key").asText();
  }

  /** The body is a format, with single quotes for double ones. */
  Http.Reply post(String route, String body, Object... values) {
    return http.post(API + route, body.replace('\'', '"').formatted(values));
  }

  Http.Reply put(String path, String content) {
    return http.send(
        http.request(path)
            .header("Content-Type", "text/html")
            .PUT(BodyPublishers.ofString(content)));
  }

  /** Where Python's client sends the files of an artifact URI. */
  static String proxied(String artifactUri) {
    assertThat(artifactUri).startsWith("mlflow-artifacts:/");
    return PROXY + artifactUri.substring("mlflow-artifacts:".length());
  }

  static Service.Metric metric(String key, double value, long timestamp, long step) {
    return Service.Metric.newBuilder()
        .setKey(key)
        .setValue(value)
        .setTimestamp(timestamp)
        .setStep(step)
        .build();
  }

  /** Returns the message. */
  static String refusal(Http.Reply reply, int status, String code) {
    JsonNode body = reply.expect(status);
    assertThat(body.path("error_code").asText()).as(reply.text()).isEqualTo(code);
    return body.path("message").asText();
  }

  static String invalid(Http.Reply reply) {
    return refusal(reply, 400, "INVALID_PARAMETER_VALUE");
  }

  static void notFound(Http.Reply reply) {
    refusal(reply, 404, "RESOURCE_DOES_NOT_EXIST");
  }

  @Override
  public void close() {
    client.close();
  }
}
