package dev.firn.system;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** SQL over HTTP, on rows that the job wrote. The control plane's tests go through each guard. */
class SqlIT {
  private final SharedStack stack = SharedStack.get();
  private final Http http = stack.http();
  private final String project = stack.newProject();

  @Test
  void givesEveryTypeBackAsItWasSent() {
    String[][] columns = {
      {"b", "boolean", "true"},
      {"i", "int", "-2147483648"},
      {"l", "long", "9223372036854775807"},
      {"f", "float", "0.1"},
      {"d", "double", "\"-Infinity\""},
      {"small", "decimal(9,2)", "-0.10"},
      {"m", "decimal(38,10)", "1234567890123456789012345678.0123456789"},
      {"day", "date", "\"1500-01-01\""},
      {"t", "time", "\"23:59:59.999999\""},
      {"ts", "timestamp", "\"1969-12-31T23:59:59.000001\""},
      {"tz", "timestamptz", "\"2026-03-29T02:30:00.000000Z\""},
      {"it's a \"name\"", "string", "\"é\\n\\u0000\""},
      {"u", "uuid", "\"f0000000-0000-0000-0000-000000000001\""},
      {"bin", "binary", "\"AP8=\""},
      {"items", "list<struct<a:double,u:uuid>>", "[{\"a\":\"NaN\",\"u\":null},null]"},
      {"tags", "map<string,list<long>>", "{\"k\":[1,null],\"e\":[]}"},
      {
        "s",
        "struct<at:timestamptz,b:binary>",
        "{\"at\":\"2026-01-01T00:00:00.500000Z\",\"b\":\"\"}"
      }
    };
    createTable(project, "all", Arrays.stream(columns).map(c -> column(c[0], c[1])).toList());
    List<String> fields =
        Arrays.stream(columns).map(c -> '"' + c[0].replace("\"", "\\\"") + "\":" + c[2]).toList();
    long commit = write(project, "all", "{" + String.join(",", fields) + "}");

    Http.Reply reply = query(http, "FROM " + project + ".\"all\"");

    JsonNode result = reply.expect(200);
    assertThat(result.path("columns").findValuesAsText("type"))
        .isEqualTo(Arrays.stream(columns).map(c -> c[1]).toList());
    assertThat(reply.text())
        .contains("[[" + String.join(",", Arrays.stream(columns).map(c -> c[2]).toList()) + "]]");
    assertThat(result.path("commit_id").asLong()).isGreaterThanOrEqualTo(commit);
  }

  @Test
  void readsNewColumnsAsNullAndLeavesOutDeletedRows() {
    write(project, "t", "{\"n\":1,\"s\":{\"a\":1}}\n{\"n\":2,\"s\":{\"a\":2}}\n{\"n\":3}");
    write(project, "t", "{\"n\":4,\"s\":{\"b c\":\"x\"},\"added\":true}");
    http.post(
            "/api/v1/projects/" + project + "/tables/t/delete",
            Map.of("where", "n = 2 OR s IS NULL"))
        .expect(200);

    assertThat(http.sql("SELECT n, s.a, s.\"b c\", added FROM " + project + ".t ORDER BY n"))
        .containsExactly(Arrays.asList(1L, 1L, null, null), Arrays.asList(4L, null, "x", true));
  }

  @Test
  void keepsAKeyToItsProjectsAndPermissions() {
    String other = stack.newProject();
    createTable(project, "t", List.of(column("n", "int")));
    createTable(other, "t", List.of(column("n", "int")));
    Http reader = withKey("read");

    assertThat(reader.sql("SHOW TABLES")).containsExactly(List.of(project, "t"));
    assertThat(reader.sqlLong("SELECT count(*) FROM " + project + ".t")).isZero();
    query(reader, "SELECT (FROM " + other + ".t) FROM " + project + ".t").expect(403);
    query(reader, "FROM " + project + ".missing").expect(404);
    query(withKey("write"), "FROM " + project + ".t").expect(403);
  }

  @Test
  void leavesTheHostsFilesAlone(@TempDir Path directory) throws IOException {
    Path file = Files.writeString(directory.resolve("host.csv"), "secret");
    for (String sql :
        List.of(
            "FROM read_text('$file')",
            "FROM '$file'",
            "COPY (SELECT 1) TO '$file'",
            "WITH c AS (COPY (SELECT 1) TO '$file') FROM c",
            "LOAD '$file'",
            "SET enable_external_access = true",
            "SELECT current_setting('temp_directory')")) {
      assertThat(query(http, sql.replace("$file", file.toString())).errorCode())
          .as(sql)
          .isEqualTo("INVALID_QUERY");
    }
    assertThat(file).hasContent("secret");
  }

  @Test
  void namesTheDefaultLimitThatAQueryPasses() {
    assertThat(http.sql("FROM range(100000)")).hasSize(100_000);
    Map.of(
            "FROM range(100001)",
            "query.max_rows",
            "SELECT repeat('x', 10000) FROM range(4000)",
            "query.max_result_size",
            "SELECT 1" + " ".repeat(100_000),
            "query.max_length")
        .forEach(
            (sql, setting) ->
                assertThat(query(http, sql).expect(400).at("/error/details/setting").asText())
                    .isEqualTo(setting));
  }

  @Test
  void explainsMistakes() {
    assertThat(message("FROM my-project.t")).contains("character 8", "double quotes");
    assertThat(message("FROM t")).contains("project.table");
    assertThat(message("SELECT nope FROM range(1)")).contains("nope");
    assertThat(http.post("/api/v1/sql", "{}").errorCode()).isEqualTo("INVALID_ARGUMENT");
  }

  @Test
  void runsEveryExample() throws IOException {
    write(
        "weather",
        "sensors",
        "{\"sensor\":\"a\",\"site\":\"col\"}\n{\"sensor\":\"b\",\"site\":\"col\"}");
    createTable(
        "weather",
        "readings",
        List.of(
            column("sensor", "string"), column("ts", "timestamptz"), column("celsius", "double")));
    write(
        "weather",
        "readings",
        """
        {"sensor": "a", "ts": "2026-01-01T00:00:00Z", "celsius": -4}
        {"sensor": "b", "ts": "2026-01-01T00:10:00Z", "celsius": -1}
        {"sensor": "a", "ts": "2026-01-01T01:00:00Z", "celsius": -6}
        """);
    Map<String, Object> results = new HashMap<>();
    try (Stream<Path> files = Files.list(Path.of("../sql/examples"))) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        results.put(file.getFileName().toString(), http.sql(Files.readString(file)));
      }
    }

    String midnight = "2026-01-01T00:00:00.000000Z";
    String one = "2026-01-01T01:00:00.000000Z";
    assertThat(results)
        .isEqualTo(
            Map.of(
                "gaps.sql",
                List.of(List.of("a", midnight, one)),
                "hourly_average.sql",
                List.of(List.of("col", midnight, -2.5), List.of("col", one, -6.0)),
                "latest_per_sensor.sql",
                List.of(
                    List.of("a", one, -6.0), List.of("b", "2026-01-01T00:10:00.000000Z", -1.0))));
  }

  private String message(String sql) {
    return query(http, sql).expect(400).at("/error/message").asText();
  }

  private Http withKey(String permission) {
    Map<String, Object> key =
        Map.of("name", "sql", "projects", List.of(project), "permissions", List.of(permission));
    return http.withKey(http.post("/api/v1/keys", key).expect(201).path("key").asText());
  }

  private void createTable(String in, String name, List<Map<String, String>> columns) {
    http.post("/api/v1/projects/" + in + "/tables", Map.of("name", name, "columns", columns))
        .expect(201);
  }

  private long write(String in, String table, String rows) {
    String path = "/api/v1/projects/" + in + "/tables/" + table + "/rows?wait=true";
    return http.post(path, "application/x-ndjson", rows).expect(200).path("commit_id").asLong();
  }

  private static Map<String, String> column(String name, String type) {
    return Map.of("name", name, "type", type);
  }

  private static Http.Reply query(Http as, String sql) {
    return as.post("/api/v1/sql", Map.of("sql", sql));
  }
}
