package dev.firn.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.harness.Http;
import dev.firn.harness.Http.Reply;
import java.net.URLEncoder;
import java.net.http.HttpRequest.BodyPublishers;
import java.time.Duration;
import java.util.Map;
import java.util.function.Predicate;

/** A transaction through the native API. */
record OpenTransaction(Http http, String project, long id) {
  static OpenTransaction begin(Http http, String project) {
    return begin(http, project, Map.of());
  }

  static OpenTransaction begin(Http http, String project, Map<String, ?> request) {
    JsonNode begun =
        http.post("/api/v1/projects/" + project + "/transactions", request).expect(201);
    return new OpenTransaction(http, project, begun.path("id").asLong());
  }

  OpenTransaction through(Http other) {
    return new OpenTransaction(other, project, id);
  }

  String path() {
    return "/api/v1/projects/" + project + "/transactions/" + id;
  }

  Reply push(String query, String csv) {
    return http.post(path() + "/contributions?" + query, "text/csv", csv);
  }

  Reply push(String query, String key, String csv) {
    return http.send(
        http.request(path() + "/contributions?" + query)
            .header("Content-Type", "text/csv")
            .header("Idempotency-Key", key)
            .POST(BodyPublishers.ofString(csv)));
  }

  Reply pull(String query, String uri) {
    return pull(query, uri, "");
  }

  Reply pull(String query, String uri, Object source) {
    return http.post(
        path() + "/contributions?" + query + "&uri=" + URLEncoder.encode(uri, UTF_8), source);
  }

  long queue(String table, String uri) {
    return pull("async=true&table=" + table, uri).expect(202).path("id").asLong();
  }

  /** Such as commit, abort or contributions/1/cancel. */
  Reply act(String action) {
    return http.post(path() + "/" + action, "");
  }

  JsonNode show() {
    return http.get(path()).expect(200);
  }

  JsonNode show(long contribution) {
    return http.get(path() + "/contributions/" + contribution).expect(200);
  }

  JsonNode awaitStatus(long contribution, String status) {
    JsonNode ended =
        awaitThat(contribution, seen -> !seen.path("status").asText().equals("IN_PROGRESS"));
    assertThat(ended.path("status").asText()).as(ended.toString()).isEqualTo(status);
    return ended;
  }

  JsonNode awaitThat(long contribution, Predicate<JsonNode> condition) {
    return await().atMost(Duration.ofMinutes(1)).until(() -> show(contribution), condition);
  }
}
