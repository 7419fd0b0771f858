package dev.firn.system;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Arrays.asList;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.harness.Http;
import java.io.IOException;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.apache.iceberg.Table;
import org.jdbi.v3.core.Jdbi;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class InfluxIT {
  private final Bucket bucket = Bucket.create();
  private final Http http = bucket.stack().http();
  private final Http anonymous = http.withKey(null);
  private final String write = "/write?db=" + bucket.name();

  @Test
  void eachVersionKeepsWhatItsRulesSayAndAnswersInItsOwnForm() {
    Http.Reply v1 = bucket.v1("&precision=u", "m v=1 1\nm,é v=1\nm v=2i 2");
    JsonNode malformed = bucket.v2("", "m v=3 3\nm").expect(400);
    JsonNode conflict = bucket.v2("", "m v=4 4\nm v=t 4").expect(422);
    JsonNode partial = bucket.v3("&precision=ns", "m v=5 5\n\nm v=\"\" 5\nm").expect(400);
    JsonNode strict =
        bucket.v3("&accept_partial=false", "other v=6 6\nm v=6 6\nm v=6u").expect(400);
    bucket.v3("&no_sync=true", "m v=7 7").expect(204);

    assertThat(v1.expect(400).path("error").asText())
        .isEqualTo(
            "partial write: unable to parse 'm,é v=1': tag \"é\" has no value (line 2) dropped=2");
    assertThat(v1.headers().firstValue("X-InfluxDB-Error").orElseThrow()).endsWith("dropped=2");
    assertThat(malformed)
        .hasToString(
            "{\"code\":\"invalid\",\"message\":\"unable to parse 'm': the line has no fields (line"
                + " 2)\"}");
    assertThat(conflict.path("code").asText()).isEqualTo("unprocessable entity");
    assertThat(conflict.path("message").asText())
        .startsWith("partial write: field type conflict")
        .endsWith("dropped=1");
    assertThat(partial.path("error").asText()).isEqualTo("partial write of line protocol occurred");
    assertThat(partial.findValuesAsText("line_number")).containsExactly("3", "4");
    assertThat(partial.at("/data/1"))
        .hasToString(
            "{\"original_line\":\"m\",\"line_number\":4,\"error_message\":\"the line has no"
                + " fields\"}");
    assertThat(strict.path("error").asText()).isEqualTo("line protocol parsing error");
    assertThat(strict.at("/data/line_number").asInt()).isEqualTo(3);
    http.get(bucket.table("other").path()).expect(404);
    assertThat(bucket.select("m", "time_ns, v"))
        .containsExactly(
            List.of(4L, 4.0), List.of(5L, 5.0), List.of(1_000L, 1.0), List.of(7_000_000_000L, 7.0));
  }

  @Test
  void valuesKeepTheirRangeAndTheTableWorksWithTheNativeRoutes() {
    TestTable table = bucket.table("m");
    bucket
        .v2("", "m u=18446744073709551615u,b=t,s=\"x\" -1\nm,host=a b=f -1\nm s=\"y\" -1")
        .expect(204);
    String load = "/api/v1/projects/" + bucket.name() + "/load?table=m";
    String row = "{\"time\":\"1969-12-31T23:59:59.999999Z\",\"time_ns\":-1,";

    http.post(load + "&mode=merge", "application/x-ndjson", row + "\"b\":false}").expect(200);
    http.post(load, "application/x-ndjson", row + "\"b\":true}").expect(409);
    table.send("op=patch", row + "\"host\":\"a\",\"s\":\"z\"}");

    assertThat(bucket.select("m", "host, epoch_us(time), u::VARCHAR, b, s"))
        .containsExactly(
            asList("a", -1L, null, false, "z"),
            asList(null, -1L, "18446744073709551615", false, "y"));
    assertThat(http.get(table.path()).expect(200).path("key"))
        .hasToString("[\"host\",\"time_ns\"]");
    table.write("op=delete", "{\"time_ns\":-1}");
    assertThat(table.select("host")).containsExactly(List.of("a"));
  }

  @Test
  void risingTimesReadNoFileAndWriteNoDeletes() throws IOException {
    TestTable table = bucket.table("m");
    bucket.v1("", "m,host=a v=1 1\nm,host=b v=1 100\nm v=1 50").expect(204);
    bucket.select("m", "v");

    table.withoutItsNewestFile(
        () -> {
          bucket.v1("", "m,host=a v=2 2\nm,host=b v=2 101\nm v=2 51").expect(204);
          await().until(() -> table.figure("row_count") == 6);
          bucket.v1("", "m,host=a,rack=r v=3 200").expect(204);
          await().until(() -> table.figure("row_count") == 7);
        });

    Table iceberg = table.iceberg();
    assertThat(iceberg.snapshots())
        .allMatch(snapshot -> snapshot.summary().get("total-delete-files").equals("0"));
    assertThat(iceberg.sortOrder().fields()).hasSize(3);
  }

  @Test
  void writersThatRaceToAddTagsAndTablesLoseNothing() {
    IntStream.range(0, 6)
        .mapToObj(
            i ->
                CompletableFuture.runAsync(
                    () ->
                        bucket
                            .v2("", "m,t%d=x v=1 1\nm f%<d=1 1\nM v=1 %<d\nn%<d v=1 9".formatted(i))
                            .expect(204),
                    task -> new Thread(task).start()))
        .toList()
        .forEach(CompletableFuture::join);
    bucket
        .delete(Map.of("start", "1970-01-01T00:00:00.000000003Z", "stop", "9999-01-01T00:00:00Z"))
        .expect(204);

    assertThat(bucket.table("m").select("count(*), max(f0 + f1 + f2 + f3 + f4 + f5)"))
        .containsExactly(List.of(7L, 6.0));
    assertThat(bucket.table("M").figure("row_count")).isEqualTo(3);
    assertThat(bucket.table("n5").figure("row_count")).isZero();
  }

  @Test
  void aDroppedMeasurementCanComeBackWithOtherTypes() {
    bucket.v1("", "m v=1i 1").expect(204);
    bucket.v1("", "m v=1.5 1").expect(400);
    http.delete(bucket.table("m").path()).expect(204);

    bucket.v1("", "m v=1.5 1").expect(204);
  }

  @Test
  void badRequestsAreRefusedWithInfluxDbsStatuses() {
    String day = "\"start\":\"2020-01-01T00:00:00Z\",\"stop\":\"2020-01-02T00:00:00Z\"";

    assertThat(bucket.post("/write?db=a.b", "m v=1").expect(404).path("error").asText())
        .startsWith("database not found: \"a.b\"");
    assertThat(bucket.post("/api/v2/write?bucket=_x", "m v=1").expect(404).path("code").asText())
        .isEqualTo("not found");
    bucket.post("/write", "m v=1").expect(400);
    bucket.v1("&rp=weekly", "m v=1").expect(404);
    bucket.v1("&rp=autogen&consistency=all&precision=", "").expect(204);
    bucket.v2("&precision=h", "m v=1").expect(400);
    http.send(post(http, write, "m v=1").header("Content-Encoding", "gzip")).expect(400);
    bucket.delete("{\"start\":\"2020-01-01T00:00:00Z\"}").expect(400);
    bucket.delete("{" + day + ",\"predicat\":\"a=b\"}").expect(400);
    bucket.delete("{" + day + ",\"predicate\":\"_field=v\"}").expect(501);
    bucket.post("/query", "q=SELECT+1").expect(400);
    assertThat(http.get("/api/v1/projects/" + bucket.name() + "/tables").json().path("tables"))
        .isEmpty();
  }

  @Test
  void theProbesAndCreateDatabaseAnswerAsTelegrafExpects() {
    Http.Reply ping =
        anonymous.send(anonymous.request("/ping").method("HEAD", BodyPublishers.noBody()));

    assertThat(ping.status()).isEqualTo(204);
    assertThat(ping.headers().map()).containsKeys("x-influxdb-version", "x-influxdb-build");
    assertThat(bucket.post("/query", "q=CREATE+DATABASE+%22" + bucket.name() + "%22").expect(200))
        .hasToString("{\"results\":[{\"statement_id\":0}]}");
    assertThat(anonymous.get("/health").expect(200).path("status").asText()).isEqualTo("ok");
    http.send(
            post(http, write, "m v=1")
                .header("Content-Type", "")
                .header("Accept", "application/x-msgpack"))
        .expect(204);
  }

  @Test
  void aCookieLastsWhileUsedAndEndsWithItsSessionOrItsKey() {
    Map<String, Object> request =
        Map.of("name", "k", "projects", List.of(bucket.name()), "permissions", List.of("write"));
    JsonNode key = http.post("/api/v1/keys", request).expect(201);
    String first = signIn(key.path("key").asText());
    String second = signIn(key.path("key").asText());
    String path = "/api/v2/write?bucket=" + bucket.name();

    anonymous.send(post(anonymous, "/api/v2/signout", "").header("Cookie", first)).expect(204);
    anonymous.send(post(anonymous, path, "").header("Cookie", first)).expect(401);
    String ofKey = " WHERE key_id = '" + key.path("id").asText() + "'";
    Jdbi jdbi = bucket.stack().jdbi();
    jdbi.useHandle(
        db -> db.execute("UPDATE sessions SET expires_at = now() + interval '1 hour'" + ofKey));
    anonymous.send(post(anonymous, path, "").header("Cookie", second)).expect(204);
    String renewed = "SELECT expires_at > now() + interval '23 hours' FROM sessions" + ofKey;
    jdbi.useHandle(db -> assertThat(db.select(renewed).mapTo(boolean.class).one()).isTrue());
    http.delete("/api/v1/keys/" + key.path("id").asText()).expect(204);
    anonymous.send(post(anonymous, path, "").header("Cookie", second)).expect(401);
  }

  @Test
  void everyFormOfCredentialsWorksAndNoneIsLogged(@TempDir Path temp) throws IOException {
    String key = bucket.newKey("write");
    Path log = temp.resolve("requests.log");
    String config =
        "server: {requestLog: {appenders: [{type: file, archive: false, currentLogFilename:"
            + " '%s'}]}}";
    try (Replica replica = Replica.start(temp, config.formatted(log))) {
      Http plain = replica.http().withKey(null);
      for (String header :
          List.of("Token " + key, "Token ada:" + key, "bearer " + key, basic(key))) {
        plain.send(post(plain, write, "").header("Authorization", header)).expect(204);
      }
      plain
          .post(write + "&p=" + key + "&u=last", "application/x-www-form-urlencoded", "")
          .expect(204);
      await().until(() -> Files.readString(log).contains("u=last"));
    }

    assertThat(Files.readString(log)).contains("&p=***&").doesNotContain(key);
    assertThat(Files.readString(bucket.stack().directory().log(), ISO_8859_1).contains(key))
        .isFalse();
  }

  private String signIn(String key) {
    Http.Reply reply =
        anonymous.send(post(anonymous, "/api/v2/signin", "").header("Authorization", basic(key)));
    String cookie = reply.headers().firstValue("Set-Cookie").orElseThrow();
    assertThat(cookie).contains("HttpOnly").doesNotContain(key);
    return cookie.substring(0, cookie.indexOf(';'));
  }

  private static String basic(String key) {
    return "Basic " + Base64.getEncoder().encodeToString(("ada:" + key).getBytes(UTF_8));
  }

  private static HttpRequest.Builder post(Http client, String path, String body) {
    return client.request(path).POST(BodyPublishers.ofString(body));
  }
}
