package dev.firn.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.primitives.Bytes;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.io.UncheckedIOException;
import java.net.http.HttpRequest.BodyPublishers;
import java.time.Duration;
import java.util.List;
import java.util.Map;

/** A client of Qserv's API for one database. Like real ones, it sends its key in the body. */
final class Qserv {
  private static final ObjectMapper LENIENT =
      JsonMapper.builder()
          .enable(JsonReadFeature.ALLOW_SINGLE_QUOTES, JsonReadFeature.ALLOW_UNQUOTED_FIELD_NAMES)
          .build();

  final String database;
  private final Http http;
  private final String key;

  Qserv(Http http, String key, String database) {
    this.http = http.withKey(null);
    this.key = key;
    this.database = database;
  }

  /** For a new project of the shared stack. */
  static Qserv create() {
    SharedStack stack = SharedStack.get();
    return new Qserv(stack.http(), stack.adminKey(), stack.newProject());
  }

  /** The same database with a new key that has these permissions in a project. */
  Qserv withKey(String project, String... permissions) {
    Object request =
        Map.of("name", "q", "projects", List.of(project), "permissions", List.of(permissions));
    JsonNode issued = SharedStack.get().http().post("/api/v1/keys", request).expect(201);
    return new Qserv(http, issued.path("key").asText(), database);
  }

  String key() {
    return key;
  }

  /** An object's members, with bare names and single quotes. */
  static ObjectNode json(String members) {
    try {
      return (ObjectNode) LENIENT.readTree("{" + members + "}");
    } catch (JsonProcessingException e) {
      throw new UncheckedIOException(e);
    }
  }

  static void assertHas(JsonNode actual, String members) {
    json(members)
        .forEachEntry(
            (name, value) ->
                assertThat(actual.path(name)).as("%s of %s", name, actual).isEqualTo(value));
  }

  /** Gives the envelope. The route is a method and a path. */
  JsonNode call(String route, ObjectNode parameters) {
    String[] parts = route.split(" ", 2);
    String body = complete(parameters).toString();
    return http.send(http.request(parts[1]).method(parts[0], BodyPublishers.ofString(body)))
        .expect(200);
  }

  JsonNode ok(String route, String members) {
    return succeeded(call(route, json(members)));
  }

  /** Gives the envelope of a failure whose error contains the reason. */
  JsonNode refused(String route, String members, String reason) {
    JsonNode reply = call(route, json(members));
    assertHas(reply, "success: 0");
    assertThat(reply.path("error").asText()).contains(reason);
    return reply;
  }

  static JsonNode succeeded(JsonNode reply) {
    assertHas(reply, "success: 1, error: '', error_ext: {}");
    return reply;
  }

  JsonNode upload(ObjectNode parameters, byte[] file) {
    String part = "--edge\r\nContent-Disposition: form-data; name=";
    StringBuilder head = new StringBuilder();
    complete(parameters)
        .forEachEntry(
            (name, value) ->
                head.append(part + '"' + name + "\"\r\n\r\n" + value.asText() + "\r\n"));
    head.append(part + "\"file\"; filename=\"rows.txt\"\r\n\r\n");
    byte[] body =
        Bytes.concat(head.toString().getBytes(UTF_8), file, "\r\n--edge--\r\n".getBytes(UTF_8));
    return http.post("/ingest/csv", "multipart/form-data; boundary=edge", body).expect(200);
  }

  /** Registers the database, a regular table Note, a director table Star and its chunk 7480. */
  Qserv register() {
    ok("POST /ingest/database", "num_stripes: 85, num_sub_stripes: 12, overlap: 0.01");
    ok(
        "POST /ingest/table/",
        "table: 'Note', is_partitioned: 0, schema: [{name: 'id', type: 'tinyint NOT NULL'}, {name:"
            + " 'body', type: 'text'}]");
    ok(
        "POST /ingest/table",
        """
        table: 'Star', is_partitioned: 1, director_key: 'id', latitude_key: 'decl',
        longitude_key: 'ra', schema: [
          {name: 'id', type: 'BIGINT NOT NULL'}, {name: 'ra', type: 'double'},
          {name: 'decl', type: 'double'}, {name: 'subChunkId', type: 'INT'}]
        """);
    ok("POST /ingest/chunk", "chunk: 7480");
    return this;
  }

  long begin() {
    return transactionIn(ok("POST /ingest/trans", "")).path("id").asLong();
  }

  void commit(long transaction) {
    assertHas(
        transactionIn(ok("PUT /ingest/trans/" + transaction + "?abort=0", "")),
        "state: 'FINISHED'");
  }

  JsonNode transactionIn(JsonNode reply) {
    return reply.path("databases").path(database).path("transactions").path(0);
  }

  JsonNode summary(long transaction) {
    return transactionIn(ok("GET /ingest/trans/" + transaction + "?contrib=1", ""))
        .at("/contrib/summary");
  }

  JsonNode status(JsonNode contribution) {
    return ok("GET /ingest/file-async/" + contribution.path("id"), "").path("contrib");
  }

  JsonNode awaitEnd(JsonNode contribution) {
    return await()
        .atMost(Duration.ofSeconds(60))
        .until(
            () -> status(contribution),
            seen -> !seen.path("status").asText().equals("IN_PROGRESS"));
  }

  /** The parameters that every contribution needs. */
  static String target(long transaction, String table, int chunk, int overlap) {
    return "transaction_id: %d, table: '%s', chunk: %d, overlap: %d"
        .formatted(transaction, table, chunk, overlap);
  }

  private ObjectNode complete(ObjectNode parameters) {
    return json("version: 55").put("auth_key", key).put("database", database).setAll(parameters);
  }
}
