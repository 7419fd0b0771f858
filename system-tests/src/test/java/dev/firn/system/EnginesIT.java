package dev.firn.system;

import static dev.firn.system.Replies.NDJSON;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.io.File;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;

/** Other engines, each in a JVM with none of Firn's code, read a table through the REST catalog. */
class EnginesIT {
  private static final SharedStack STACK = SharedStack.get();
  private static final Http HTTP = STACK.http();
  private static final String PROJECT = STACK.newProject();
  private static final String BASE = "/api/v1/projects/" + PROJECT;
  private static final String SELECT = "SELECT * FROM firn." + PROJECT + ".orders";

  private static String key;
  private static List<String> main;
  private static List<String> trial;

  @TempDir Path temp;

  @BeforeAll
  static void fillATable() {
    List<Map<String, String>> columns =
        Stream.of(
                "id long",
                "region string",
                "price decimal(9,2)",
                "weight double",
                "paid boolean",
                "due date",
                "placed timestamptz")
            .map(column -> column.split(" ", 2))
            .map(column -> Map.of("name", column[0], "type", column[1]))
            .toList();
    HTTP.post(
            BASE + "/tables",
            Map.of(
                "name",
                "orders",
                "columns",
                columns,
                "key",
                List.of("id"),
                "partition_by",
                List.of("region")))
        .expect(201);
    write("/tables/orders/rows?wait=true", orders(0, 200, 1, ""));
    write("/tables/orders/rows?wait=true", orders(190, 210, 2, ",\"note\":\"größer\""));
    write("/tables/orders/rows?wait=true&op=delete", "{\"id\":5}\n{\"id\":205}\n");
    write("/load?table=orders&mode=merge&branch=trial&from=main", orders(205, 215, 3, ""));
    HTTP.post(BASE + "/tables/orders/delete", Map.of("where", "id < 10")).expect(200);

    assertThat(HTTP.get(BASE + "/tables/orders").json().path("delete_files").asInt()).isPositive();
    main = firnSql("main");
    trial = firnSql("trial");
    assertThat(main).hasSize(199);
    assertThat(trial).hasSize(214);
    key =
        HTTP.post(
                "/api/v1/keys",
                Map.of(
                    "name", "engine", "projects", List.of(PROJECT), "permissions", List.of("read")))
            .expect(201)
            .path("key")
            .asText();
  }

  @Test
  void flinkSqlGetsTheRowsThatFirnSqlGives() throws Exception {
    List<List<String>> results =
        run(
            "flink-peer",
            "FlinkSql",
            "CREATE CATALOG firn WITH ('type' = 'iceberg', 'catalog-type' = 'rest', 'uri' = '%s/iceberg', 'token' = '%s')"
                .formatted(STACK.url(), key),
            "USE CATALOG firn",
            "SHOW DATABASES",
            SELECT,
            SELECT + " /*+ OPTIONS('branch' = 'trial') */");

    assertThat(results.get(2)).containsExactly(PROJECT);
    assertThat(results.get(3)).containsExactlyInAnyOrderElementsOf(main);
    assertThat(results.get(4)).containsExactlyInAnyOrderElementsOf(trial);
  }

  @Test
  @EnabledIfSystemProperty(named = "spark", matches = "true", disabledReason = "Needs -Pspark")
  void sparkGetsTheRowsThatFirnSqlGives() throws Exception {
    List<List<String>> results =
        run(
            "spark-reader",
            "SparkSql",
            "SET spark.sql.catalog.firn = org.apache.iceberg.spark.SparkCatalog",
            "SET spark.sql.catalog.firn.type = rest",
            "SET spark.sql.catalog.firn.uri = " + STACK.url() + "/iceberg",
            "SET spark.sql.catalog.firn.token = " + key,
            "SHOW NAMESPACES IN firn",
            SELECT,
            SELECT + " VERSION AS OF 'trial'",
            "SELECT name FROM firn." + PROJECT + ".orders.refs");

    assertThat(results.get(4)).containsExactly(PROJECT);
    assertThat(results.get(5)).containsExactlyInAnyOrderElementsOf(main);
    assertThat(results.get(6)).containsExactlyInAnyOrderElementsOf(trial);
    assertThat(results.get(7)).contains("main", "trial");
  }

  /** Gives each statement's rows. */
  private List<List<String>> run(String module, String program, String... statements)
      throws IOException, InterruptedException {
    Path built = Path.of(module, "target").toAbsolutePath();
    assertThat(built.resolve("libraries.classpath")).as("Maven packages " + module).exists();
    Path output = temp.resolve("rows");
    File log = new File("target", module + ".log");
    ProcessBuilder builder =
        new ProcessBuilder(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-Xmx1g",
            "-XX:TieredStopAtLevel=1",
            "-XX:+UseSerialGC",
            "--add-opens=java.base/java.nio=ALL-UNNAMED",
            "--add-opens=java.base/java.util=ALL-UNNAMED",
            "--add-opens=java.base/sun.nio.ch=ALL-UNNAMED",
            "--add-opens=java.base/sun.util.calendar=ALL-UNNAMED",
            "-Djava.io.tmpdir=" + temp,
            "-Dlogback.configurationFile=" + Path.of("benchmark-logback.xml").toAbsolutePath(),
            "dev.firn.peer." + program);
    builder
        .environment()
        .put(
            "CLASSPATH",
            built.resolve("classes")
                + File.pathSeparator
                + Files.readString(built.resolve("libraries.classpath")));
    builder.environment().put("SPARK_LOCAL_IP", "127.0.0.1");
    Process engine =
        builder.directory(temp.toFile()).redirectOutput(output.toFile()).redirectError(log).start();
    try {
      try (Writer input = engine.outputWriter(UTF_8)) {
        input.write(String.join("\n", statements));
      }
      assertThat(engine.waitFor(5, TimeUnit.MINUTES)).as("Ended; see " + log).isTrue();
      assertThat(engine.exitValue()).as("Status; see " + log).isZero();
    } finally {
      engine.destroyForcibly();
    }
    List<List<String>> results =
        Stream.of(statements).<List<String>>map(unused -> new ArrayList<>()).toList();
    for (String line : Files.readAllLines(output)) {
      String[] row = line.split("\t", 2);
      results.get(Integer.parseInt(row[0])).add(row[1]);
    }
    return results;
  }

  /** The values are chosen so that JSON and Java print them alike. */
  private static String orders(int from, int to, int version, String more) {
    return IntStream.range(from, to)
        .mapToObj(
            id ->
                """
                {"id":%d,"region":"r%d","price":%d.25,"weight":%s,"paid":%b,"due":"2026-01-0%d",\
                "placed":"2026-01-01T00:00:0%d.123456Z"%s}
                """
                    .formatted(
                        id,
                        (id + version) % 3,
                        id * version,
                        id % 7 == 0 ? "null" : id + ".5",
                        id % 2 == 0,
                        version,
                        version,
                        more))
        .collect(Collectors.joining());
  }

  private static void write(String path, String rows) {
    HTTP.post(BASE + path, NDJSON, rows).expect(200);
  }

  private static List<String> firnSql(String branch) {
    return HTTP.post(
            "/api/v1/sql", Map.of("sql", "SELECT * FROM " + PROJECT + ".orders", "branch", branch))
        .expect(200)
        .path("rows")
        .valueStream()
        .map(row -> row.valueStream().map(JsonNode::asText).collect(Collectors.joining("\t")))
        .toList();
  }
}
