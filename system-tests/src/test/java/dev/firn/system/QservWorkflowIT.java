package dev.firn.system;

import static dev.firn.system.Qserv.assertHas;
import static dev.firn.system.Qserv.json;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class QservWorkflowIT {
  private final SharedStack stack = SharedStack.get();
  private final Http http = stack.http();
  private final Qserv qserv = Qserv.create().register();
  private final String database = qserv.database;

  @Test
  void aCatalogLoadsByEveryRouteIsPublishedAndIsDeleted() throws IOException {
    qserv.ok(
        "POST /ingest/table",
        """
        table: 'Visit', is_partitioned: 1, director_table: 'Star', director_key: 'star', schema: [
          {name: 'star', type: 'bigint unsigned NOT NULL'}, {name: 'flux', type: 'decimal(6,2)'},
          {name: 'night', type: 'date NOT NULL'}, {name: 'seen', type: 'datetime(3)'},
          {name: 'good', type: 'bit(1)'}, {name: 'stamp', type: 'varbinary(4)'}]
        """);
    JsonNode begun = qserv.transactionIn(qserv.ok("POST /ingest/trans", "context: {job: 7}"));
    assertHas(begun, "state: 'STARTED', context: {job: 7}, transition_time: 0, end_time: 0");
    long id = begun.path("id").asLong();
    assertHas(
        qserv
            .ok("POST /ingest/chunks", "database: null, chunks: [7310], transaction_id: " + id)
            .at("/locations/0"),
        "worker: 'firn', chunk: 7310, http_host: '127.0.0.1', http_port: " + stack.url().getPort());

    QservSources sources = new QservSources();
    qserv.ok(
        "POST /ingest/file",
        Qserv.target(id, "Star", 7480, 0)
            + ", url: '"
            + sources.file("1\t0.5\t-1e-3\t7\n2\t\\N\t2\t8\n")
            + "'");
    JsonNode queued =
        qserv.ok(
            "POST /ingest/file-async",
            Qserv.target(id, "Star", 7310, 1)
                + ", fields_terminated_by: ',', url: '"
                + sources.served("1,0.5,-1e-3,9")
                + "'");
    JsonNode rows =
        qserv.ok(
            "POST /ingest/data",
            Qserv.target(id, "Visit", 7480, 0)
                + """
                , binary_encoding: 'b64', rows: [
                  ['18446744073709551615', 12.345, '2024-02-29', '2024-02-29 01:02:03.456', 'AQ==', 'AP8K'],
                  [2, null, '0000-00-00', null, 'AA==', null]]
                """);
    JsonNode uploaded =
        qserv.upload(
            json(Qserv.target(id, "Note", -1, -1) + ", max_num_warnings: 1"),
            "300\tcafé\\\nau lait\n2x\n".getBytes(ISO_8859_1));

    assertHas(
        qserv.awaitEnd(queued.path("contrib")),
        "status: 'FINISHED', async: 1, overlap: 1, table: 'Star', num_bytes: 13");
    assertHas(rows.path("contrib"), "url: 'data-json://127.0.0.1/', num_rows: 2, num_warnings: 1");
    assertHas(
        Qserv.succeeded(uploaded).path("contrib"),
        """
        status: 'FINISHED', async: 0, chunk: -1, url: 'data-csv://127.0.0.1/rows.txt',
        charset_name: 'latin1', num_bytes: 21, num_rows: 2, num_rows_loaded: 2, num_warnings: 3,
        warnings: [{level: 'Warning', code: 1264,
          message: "Out of range value for column 'id' at row 1"}]
        """);
    assertThat(
            Stream.of("create", "start", "read", "load")
                .map(phase -> uploaded.at("/contrib/" + phase + "_time").asLong())
                .toList())
        .isSorted()
        .allMatch(time -> time >= begun.path("begin_time").asLong());
    JsonNode summary = qserv.summary(id);
    assertHas(
        summary,
        """
        num_rows: 7, num_rows_loaded: 7, num_warnings: 4, num_workers: 1, num_regular_files: 1,
        num_chunk_files: 2, num_chunk_overlap_files: 1
        """);
    assertHas(summary.at("/table/Star"), "num_files: 1, num_rows: 2");
    assertThat(summary.at("/table/Star/overlap/data_size_gb").asDouble())
        .isEqualTo(13.0 / (1 << 30));
    stack.awaitCommit();
    assertThat(http.sqlLong("SELECT count(*) FROM " + database + ".Star")).isZero();
    qserv.refused("PUT /ingest/database/" + database, "", "is STARTED");

    qserv.commit(id);

    assertThat(select("Star"))
        .containsExactly(
            "[1, 0.5, -0.001, 7, " + id + ", 7480]", "[2, null, 2.0, 8, " + id + ", 7480]");
    assertThat(select("StarFullOverlap")).containsExactly("[1, 0.5, -0.001, 9, " + id + ", 7310]");
    assertThat(select("Note"))
        .containsExactly("[2, null, " + id + "]", "[127, café\nau lait, " + id + "]");
    assertThat(select("Visit"))
        .containsExactly(
            "[2, null, null, null, false, null, " + id + ", 7480]",
            "[18446744073709551615, 12.35, 2024-02-29, 2024-02-29T01:02:03.456000, true, AP8K, "
                + id
                + ", 7480]");
    qserv.refused("PUT /ingest/trans/" + id + "?abort=0", "", "is FINISHED");
    qserv.refused("PUT /ingest/trans/" + id + "?abort=1", "", "is FINISHED");
    publishAndDelete();
  }

  private void publishAndDelete() {
    assertHas(
        qserv.ok("PUT /ingest/database/" + database, "").path("database"),
        "is_published: 1, family_name: 'layout_85_12'");
    qserv.refused("PUT /ingest/database/" + database, "", "already published");
    qserv.refused("POST /ingest/trans", "", "already published");
    qserv.refused("GET /ingest/regular", "", "already published");
    qserv.refused("DELETE /ingest/database/" + database, "", "admin_auth_key");
    String writer = "admin_auth_key: '" + qserv.withKey(database, "write", "overwrite").key() + "'";
    qserv.refused("DELETE /ingest/database/" + database, writer, "admin permission");
    String admin = "auth_key: 'unchecked', admin_auth_key: '" + stack.adminKey() + "'";
    qserv.refused("DELETE /ingest/table/" + database + "/Star", admin, "director of Visit");
    qserv.ok("DELETE /ingest/table/" + database + "/Visit", admin);
    assertThat(tables()).containsExactly("Note", "Star", "StarFullOverlap");
    qserv.ok("DELETE /ingest/database/" + database, admin);
    assertThat(tables()).isEmpty();
    qserv.refused("DELETE /ingest/database/" + database, admin, "no such database");
    qserv.register();
    assertThat(select("Star")).isEmpty();
  }

  @Test
  void anAbortLeavesNoRow() {
    long aborted = qserv.begin();
    long kept = qserv.begin();
    qserv.ok("POST /ingest/data", Qserv.target(aborted, "Note", 0, 0) + ", rows: [[1, 'no']]");
    qserv.ok("POST /ingest/data", Qserv.target(kept, "Note", 0, 0) + ", rows: [[2, 'yes']]");

    JsonNode ended =
        qserv.transactionIn(
            qserv.ok("PUT /ingest/trans/" + aborted + "?abort=1", "context: {why: 'test'}"));
    qserv.commit(kept);

    assertHas(ended, "state: 'ABORTED', context: {why: 'test'}");
    assertThat(ended.path("transition_time").asLong())
        .isBetween(ended.path("start_time").asLong(), ended.path("end_time").asLong());
    assertThat(select("Note")).containsExactly("[2, yes, " + kept + "]");
    qserv.refused("PUT /ingest/trans/" + aborted + "?abort=1", "", "is ABORTED");
    assertHas(
        qserv
            .refused(
                "POST /ingest/data",
                Qserv.target(aborted, "Note", 0, 0) + ", rows: [[1, 'late']]",
                "ABORTED")
            .path("contrib"),
        "status: 'CREATE_FAILED'");
    assertHas(qserv.transactionIn(qserv.ok("GET /ingest/trans", "")), "context: {}, id: " + kept);
    JsonNode logged =
        qserv.transactionIn(
            qserv.ok("GET /ingest/trans?trans_state=ABORTED,STARTED&include_log=1", ""));
    assertThat(logged.findValuesAsText("transaction_state")).containsExactly("STARTED", "ABORTED");
  }

  @Test
  void theControllerChecksWhatItIsGiven() {
    assertHas(http.withKey(null).get("/meta/version").expect(200), "success: 1, version: 55");
    assertHas(
        qserv.refused("GET /ingest/config?version=55", "version: 56", "version"),
        "error_ext: {min_version: 12, max_version: 55}");
    assertThat(http.get("/ingest/config?database=" + database).expect(200).path("warning").asText())
        .contains("version");
    assertHas(http.post("/ingest/trans", "[").expect(200), "success: 0");
    qserv.refused(
        "POST /ingest/database",
        "num_stripes: 85, num_sub_stripes: 12, overlap: 0",
        "already exists");
    qserv.refused("POST /ingest/chunks", "chunks: [0, 1]", "chunk number 1 is not valid");
    String schema = ", schema: [{name: 'a', type: 'int'}]";
    qserv.refused("POST /ingest/table", "table: 'Note', is_partitioned: 0" + schema, "exists");
    qserv.refused("POST /ingest/table", "table: 'T', is_partitioned: 1" + schema, "director_key");
    qserv.refused(
        "POST /ingest/table",
        "table: 'T', is_partitioned: 1, director_table: 'Note', director_key: 'a'" + schema,
        "not a director");
    qserv.refused(
        "POST /ingest/table",
        "table: 'T', is_partitioned: 0, schema: [{name: 'qserv_trans_id', type: 'int'}]",
        "reserved");

    assertThat(
            qserv.ok("PUT /ingest/config", "TIMEOUT: 60, CAPATH: 'certs'").path("warning").asText())
        .startsWith("CAPATH has no effect");
    qserv.refused("PUT /ingest/config", "CURLOPT_PROXY: 'some'", "cannot be honoured");
    qserv.refused("PUT /ingest/config", "TIMEOUT: 1, CAINFO_VAL: 'junk'", "PEM");
    assertThat(qserv.ok("GET /ingest/config", "").path("config"))
        .isEqualTo(json("TIMEOUT: 60, CAPATH: 'certs'").put("database", database));
    for (String route : List.of("POST /ingest/table-stats", "POST /replication/sql/index")) {
      assertThat(qserv.ok(route, "table: 'Star', index: 'i', columns: []").path("warning").asText())
          .contains("needs no index");
    }
    JsonNode star =
        qserv
            .withKey(database, "read")
            .ok("GET /replication/config", "")
            .at("/config/databases/0/tables/1");
    assertHas(star, "name: 'Star', is_director: 1, is_ref_match: 0, latitude_key: 'decl'");
    assertHas(star.at("/columns/0"), "name: 'qserv_trans_id', type: 'INT NOT NULL'");
  }

  @Test
  void openReadsHideCredentialsAndOpenNothingElse(@TempDir Path directory) throws IOException {
    try (JoblessPlane plane =
        new JoblessPlane("open_reads", directory, "qserv: {open_reads: true}")) {
      Object request =
          Map.of("name", "q", "projects", List.of("sky"), "permissions", List.of("write"));
      String key = plane.http.post("/api/v1/keys", request).expect(201).path("key").asText();
      Qserv owner = new Qserv(plane.http, key, "sky").register();
      String url = directory.toUri() + "?token=secret";
      JsonNode own =
          owner
              .refused(
                  "POST /ingest/file",
                  Qserv.target(owner.begin(), "Note", 0, 0)
                      + ", http_headers: 'A: secret', http_data: 'secret', url: '"
                      + url
                      + "'",
                  "allow")
              .path("contrib");
      Qserv anyone = new Qserv(plane.http, "", "sky");

      assertHas(own, "http_headers: ['A: secret'], http_data: 'secret'");
      assertThat(anyone.status(own).toString()).contains("CREATE_FAILED").doesNotContain("secret");
      anyone.refused("POST /ingest/trans", "", "Send a key");
    }
  }

  private List<String> select(String table) {
    return http.sql("SELECT * FROM " + database + "." + table + " ORDER BY 1").stream()
        .map(Object::toString)
        .toList();
  }

  private List<String> tables() {
    return http.get("/api/v1/projects/" + database + "/tables")
        .expect(200)
        .path("tables")
        .valueStream()
        .map(table -> table.path("name").asText())
        .toList();
  }
}
