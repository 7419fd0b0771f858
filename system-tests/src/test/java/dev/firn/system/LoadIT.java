package dev.firn.system;

import static dev.firn.core.error.ErrorCode.CONFLICT;
import static dev.firn.core.error.ErrorCode.INVALID_ARGUMENT;
import static dev.firn.core.error.ErrorCode.LIMIT_EXCEEDED;
import static dev.firn.core.error.ErrorCode.MALFORMED_INPUT;
import static dev.firn.core.error.ErrorCode.MISSING_VALUE;
import static dev.firn.core.error.ErrorCode.NOT_FOUND;
import static dev.firn.core.error.ErrorCode.PERMISSION_DENIED;
import static dev.firn.core.error.ErrorCode.TOO_MANY_REQUESTS;
import static dev.firn.core.error.ErrorCode.TYPE_MISMATCH;
import static dev.firn.core.error.ErrorCode.UNSUPPORTED_MEDIA_TYPE;
import static dev.firn.system.Replies.NDJSON;
import static dev.firn.system.Replies.message;
import static dev.firn.system.Replies.refusal;
import static dev.firn.system.TestSource.MANY;
import static dev.firn.system.TestSource.csv;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.github.luben.zstd.Zstd;
import dev.firn.benchmark.data.ArrowBodies;
import dev.firn.core.error.ErrorCode;
import dev.firn.harness.Http;
import dev.firn.harness.Http.Reply;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LoadIT {
  private static final String CSV = "text/csv";
  private static final String PARQUET = "application/vnd.apache.parquet";

  private final SharedStack stack = SharedStack.get();
  private final Http http = stack.http();
  private final TestTable table = TestTable.keyedById();
  private final String project = table.project();
  private final String base = "/api/v1/projects/" + project;

  @Test
  void aTableIsCreatedOrWidenedOnlyByInputThatIsValidToItsEnd() {
    String wider = TestTable.rows(0, 400_000, 1) + "{\"id\":-1,\"extra\":true}\n";
    refusal(load("table=t", NDJSON, wider + "{\"id\":\"x\"}"), TYPE_MISMATCH);
    refusal(load("table=fresh", NDJSON, "{\"a\":1}\n{\"a\":"), MALFORMED_INPUT);
    refusal(load("table=fresh&key=a", CSV, "a,b\n1,x\n,y\n"), MISSING_VALUE);
    assertThat(http.get(base + "/tables").json().path("tables"))
        .singleElement()
        .matches(only -> only.path("columns").size() == 3);

    JsonNode loaded = load("table=t", NDJSON, wider).expect(200);

    assertThat(loaded.at("/tables/t/rows").asLong()).isEqualTo(400_001);
    assertThat(loaded.path("commit_id").asLong()).isPositive();
    assertThat(table.select("count(*), count(extra)")).containsExactly(List.of(400_001L, 1L));
  }

  @Test
  void aLateAmbiguityIsSettledByTheRowsAfterIt() {
    http.post(
            base + "/tables",
            Map.of(
                "name",
                "sums",
                "columns",
                List.of(
                    Map.of("name", "x", "type", "double"), Map.of("name", "y", "type", "long"))))
        .expect(201);
    String many = "1;1\n".repeat(200_000);
    String unsettled = "x;y\n" + many + "1.234;1\n" + many;
    assertThat(refusal(load("table=sums", CSV, unsettled), TYPE_MISMATCH).path("message").asText())
        .contains("line 200002", "decimal=comma");
    String settled = unsettled + "0,5;1";
    load("table=sums", CSV, settled).expect(200);
    byte[] packed = Zstd.compress(settled.getBytes(UTF_8));
    keyed(base + "/load?table=sums", CSV, new String(packed, StandardCharsets.ISO_8859_1))
        .expect(200);
    assertThat(http.sql("SELECT count(*), sum(x) FROM " + project + ".sums"))
        .containsExactly(List.of(2 * 400_002L, 2 * 401_234.5));
  }

  @Test
  void linesForManyTablesAreOneCommit() {
    String lines =
        """
        {"table":"fresh","data":{"a":"007"}}
        {"table":"t","data":{"id":1}}

        {"table":"fresh","data":{"a":"x"}}
        {"table":"t","data":{"id":%s}}
        """;
    JsonNode error = refusal(load("", NDJSON, lines.formatted("\"two\"")), TYPE_MISMATCH);
    assertThat(error.path("message").asText()).contains(project + ".t, line 5, column 'id'");
    refusal(http.get(base + "/tables/fresh"), NOT_FOUND);

    assertThat(load("", NDJSON, lines.formatted("2")).expect(200).path("tables").toString())
        .isEqualTo("{\"fresh\":{\"rows\":2},\"t\":{\"rows\":2}}");
    assertThat(ids()).containsExactly(1L, 2L);
    assertThat(http.sql("FROM " + project + ".fresh ORDER BY a"))
        .containsExactly(List.of("007"), List.of("x"));
  }

  @Test
  void aMultipartBodyHasAPartForEachTable() {
    String arrow = new String(ArrowBodies.ofSteps(10, 10).get(0), StandardCharsets.ISO_8859_1);
    String parts =
        String.join(
            "\r\n",
            "--edge",
            "Content-Disposition: attachment; name=\"points\"",
            "",
            arrow,
            "--edge",
            "Content-Disposition: form-data; name=t",
            "Content-Type: text/csv",
            "",
            "id\n1\n2\n");
    refusal(multipart("edge", parts), MALFORMED_INPUT);
    refusal(multipart("edge", parts + "\r\n--edge\r\n"), MALFORMED_INPUT);
    assertThat(ids()).isEmpty();

    String whole = parts + "\r\n--edge--\r\n";
    assertThat(multipart("edge", whole).expect(200).at("/tables/points/rows").asInt())
        .isEqualTo(10);
    assertThat(
            multipart("rim", whole.replace("--edge", "--rim"))
                .expect(200)
                .path("replayed")
                .asBoolean())
        .isTrue();
    assertThat(ids()).containsExactly(1L, 2L);
  }

  @Test
  void byReferenceAndAsParquet(@TempDir Path outside) throws IOException {
    Path packed = stack.sourceDirectory().resolve(project + ".csv.zst");
    Files.write(packed, Zstd.compress(csv(0, 2).getBytes(UTF_8)));
    reference("table=t", packed).expect(200);
    JsonNode upload =
        http.post(base + "/uploads", Map.of("name", "more.csv", "content_type", CSV)).expect(201);
    Http store = new Http(URI.create(""), null);
    assertThat(
            store
                .send(
                    store
                        .request(upload.path("presigned_url").asText())
                        .header("Content-Type", CSV)
                        .PUT(BodyPublishers.ofString(csv(2, 3))))
                .status())
        .isBetween(200, 204);
    String byUpload = "/load?table=t&upload_id=" + upload.path("upload_id").asText();
    refusal(http.post("/api/v1/projects/" + stack.newProject() + byUpload, ""), NOT_FOUND);
    http.post(base + byUpload, "").expect(200);
    assertThat(ids()).containsExactly(0L, 1L, 2L);

    Path own = dataFile();
    long rows = reference("table=copy", own).expect(200).at("/tables/copy/rows").asLong();
    http.post(base + "/load?table=copy", PARQUET, Files.readAllBytes(own)).expect(200);
    assertThat(http.sqlLong("SELECT count(tag) FROM " + project + ".copy"))
        .isEqualTo(2 * rows)
        .isPositive();

    String foreign = "/api/v1/projects/" + stack.newProject() + "/load?table=t&uri=" + own.toUri();
    refusal(http.post(foreign, ""), PERMISSION_DENIED);
    refusal(
        reference("table=t", Files.writeString(outside.resolve("a.csv"), csv(5, 6))),
        PERMISSION_DENIED);
    refusal(as("write").post(base + "/load?table=t&uri=" + own.toUri(), ""), PERMISSION_DENIED);
  }

  @Test
  void aMergeKeepsWhatIsOmittedAndOverwriteNeedsItsPermission() {
    load("table=m&mode=merge&key=id", CSV, "id,a,b\n1,x,x\n2,x,x\n3,x,x\n").expect(200);
    load(
            "table=m&mode=merge",
            NDJSON,
            "{\"id\":1,\"a\":null}\n{\"id\":2,\"c\":7}\n{\"id\":4,\"b\":\"y\"}")
        .expect(200);
    load("table=m&mode=merge", CSV, "id,b\n3,z\n").expect(200);
    assertThat(http.sql("FROM " + project + ".m ORDER BY id").toString())
        .isEqualTo("[[1, null, x, null], [2, x, x, 7], [3, x, z, null], [4, null, y, null]]");
    refusal(load("table=m&mode=merge", NDJSON, "{\"a\":\"x\"}"), MISSING_VALUE);
    refusal(load("table=m&key=a", CSV, "id,a\n9,x\n"), INVALID_ARGUMENT);

    String overwrite = base + "/load?table=m&mode=overwrite";
    refusal(as("write").post(overwrite, CSV, "id\n9\n"), PERMISSION_DENIED);
    as("overwrite").post(overwrite, CSV, "id\n9\n").expect(200);
    assertThat(http.sqlLong("SELECT sum(id)::BIGINT FROM " + project + ".m")).isEqualTo(9);
  }

  @Test
  void aKeyAppliesItsLoadOnce() throws Exception {
    String path = base + "/load?table=t";
    new HalfSentBody(stack.url(), stack.adminKey(), path, "k", csv(0, MANY)).close();
    await().until(() -> transactions("ABORTED") == 1);
    refusal(keyed(path, CSV, "id\n1\n1\n"), ErrorCode.CONSTRAINT_VIOLATION);
    assertThat(ids()).isEmpty();

    List<JsonNode> replies;
    try (HalfSentBody slow =
        new HalfSentBody(stack.url(), stack.adminKey(), path, "k", csv(0, 3))) {
      await().until(() -> transactions("OPEN") == 1);
      replies = Replies.race(4, unused -> keyed(path, CSV, csv(0, 3)).expect(200));
      assertThat(slow.finish()).contains("200 OK", "\"replayed\":true");
    }

    assertThat(replies).filteredOn(reply -> !reply.path("replayed").asBoolean()).hasSize(1);
    assertThat(
            replies.stream()
                .map(reply -> reply.path("commit_id") + " " + reply.path("tables"))
                .distinct())
        .hasSize(1);
    refusal(keyed(path, CSV, csv(3, 6)), CONFLICT);
    refusal(keyed(path + "&mode=merge", CSV, csv(0, 3)), CONFLICT);
    assertThat(ids()).containsExactly(0L, 1L, 2L);
  }

  @Test
  void budgetsBackpressureAndExpiry(@TempDir Path temp) throws Exception {
    String path = base + "/load?table=t";
    try (Replica small =
        Replica.start(
            temp,
            """
            housekeeping_interval: 200ms
            bulk: {queue_workers: 0, max_rows: 30000, max_size: 16MiB, max_loads_per_key: 1,
                   max_unsettled_size: 1KiB}
            """)) {
      Http limited = small.http();
      assertThat(message(limited.post(path, NDJSON, TestTable.rows(0, 30_001, 1)), LIMIT_EXCEEDED))
          .contains("max_rows", "30001", "30000");
      byte[] bomb = Zstd.compress("\n".repeat(17 << 20).getBytes(UTF_8));
      assertThat(message(limited.post(path, NDJSON, bomb), LIMIT_EXCEEDED)).contains("max_size");

      URI url = URI.create("http://127.0.0.1:" + small.plane().httpPort());
      try (HalfSentBody slow = new HalfSentBody(url, stack.adminKey(), path, "k", csv(0, MANY))) {
        await().until(() -> transactions("OPEN") == 1);
        assertThat(message(limited.post(path, CSV, csv(0, 1)), TOO_MANY_REQUESTS))
            .contains("max_loads_per_key");
        assertThat(slow.finish()).as("slowed by the small window, not refused").contains("200 OK");
      }
      assertThat(table.figure("row_count")).isEqualTo(MANY);

      stack
          .jdbi()
          .useHandle(
              handle ->
                  handle.execute(
                      "UPDATE transactions SET finished_at = now() - interval '8 days' WHERE"
                          + " project = ?",
                      project));
      await().until(() -> transactions("COMMITTED") + transactions("ABORTED") == 0);
      assertThat(keyed(path, CSV, "id\n-1\n").expect(200).path("replayed").asBoolean()).isFalse();
    }
  }

  @Test
  void whatCannotBeReadIsRefusedWithTheChoices() {
    assertThat(message(load("table=t", "text/html", "x"), UNSUPPORTED_MEDIA_TYPE))
        .contains(CSV, PARQUET);
    assertThat(message(load("", CSV, "a\n1\n"), UNSUPPORTED_MEDIA_TYPE))
        .contains("table", "multipart/mixed");
    assertThat(message(load("table=t&mode=upsert", CSV, "id\n1\n"), INVALID_ARGUMENT))
        .contains("merge");
    assertThat(message(load("", NDJSON, "{\"id\":1}"), MALFORMED_INPUT))
        .contains("line 1", "\"data\"");
  }

  @Test
  void aBranchIsForkedByALoadAndThenMergedOrDeleted() {
    refusal(load("table=t&branch=b", CSV, "id\n1\n"), NOT_FOUND);
    refusal(load("table=t&branch=b&from=main", CSV, "id\nx\n"), TYPE_MISMATCH);
    assertThat(http.get(base + "/branches").expect(200).path("branches")).isEmpty();

    load("table=t&branch=b&from=main", CSV, "id\n1\n").expect(200);
    load("table=t&branch=c&from=main", CSV, "id\n2\n").expect(200);
    assertThat(http.get(base + "/branches").json().findValuesAsText("name"))
        .containsExactly("b", "c");
    assertThat(ids()).isEmpty();

    assertThat(http.post(base + "/branches/b/merge", "").expect(200).path("commit_id").asLong())
        .isPositive();
    http.delete(base + "/branches/c").expect(204);
    assertThat(ids()).containsExactly(1L);
    refusal(http.delete(base + "/branches/c"), NOT_FOUND);
    refusal(http.delete(base + "/branches/main"), INVALID_ARGUMENT);
  }

  private Reply load(String query, String type, String body) {
    return http.post(base + "/load?" + query, type, body);
  }

  private Reply reference(String query, Path file) {
    return http.post(base + "/load?" + query + "&uri=" + file.toUri(), "");
  }

  private Reply multipart(String boundary, String body) {
    return keyed(base + "/load", "multipart/mixed; boundary=" + boundary, body);
  }

  private Reply keyed(String path, String type, String body) {
    return http.send(
        http.request(path)
            .header("Content-Type", type)
            .header("Idempotency-Key", "k")
            .POST(BodyPublishers.ofString(body, StandardCharsets.ISO_8859_1)));
  }

  private Http as(String permission) {
    Map<String, ?> key =
        Map.of("name", "test", "projects", List.of(project), "permissions", List.of(permission));
    return http.withKey(http.post("/api/v1/keys", key).expect(201).path("key").asText());
  }

  private int transactions(String state) {
    return http.get(base + "/transactions?state=" + state).expect(200).path("transactions").size();
  }

  private List<Object> ids() {
    return table.select("id").stream().map(row -> row.get(0)).toList();
  }

  private Path dataFile() throws IOException {
    try (var tasks = table.iceberg().newScan().planFiles()) {
      return Path.of(tasks.iterator().next().file().location().replaceFirst("^file:", ""));
    }
  }
}
