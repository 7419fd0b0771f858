package dev.firn.system;

import static dev.firn.system.Replies.NDJSON;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import dev.firn.harness.Tools;
import io.grpc.Metadata;
import io.grpc.StatusRuntimeException;
import java.io.IOException;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.common.config.ConfigResource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MonitoringIT {
  private static final Path ALERTS = Path.of("../k8s/monitoring/alerts.yaml");
  private static final Path PAGE = Path.of("../docs/monitoring.md");
  private static final Pattern METRIC = Pattern.compile("\\b(?:firn|flink)_\\w+");
  private static final String OPERATOR = "flink_taskmanager_job_task_operator_";
  private static final String ID = "X-Request-Id";

  private final SharedStack stack = SharedStack.get();
  private final Http http = stack.http();

  @Test
  void everyMetricOfTheAlertsAndTheDocsIsServed() throws IOException {
    TestTable.appendOnly().write("", TestTable.rows(0, 1, 0));
    try (GrpcRuns grpc = new GrpcRuns(stack.grpcAddress(), stack.adminKey())) {
      grpc.start(stack.newProject());
    }
    List<String> named =
        METRIC
            .matcher(Files.readString(ALERTS) + Files.readString(PAGE))
            .results()
            .map(MatchResult::group)
            .toList();

    assertThat(named).hasSizeGreaterThan(20);
    await()
        .untilAsserted(
            () ->
                assertThat(scrape().lines().map(line -> line.replaceFirst("[{ ].*", "")))
                    .containsAll(named));
    assertThat(Files.readString(PAGE))
        .contains(new YAMLMapper().readTree(ALERTS.toFile()).findValuesAsText("alert"));
  }

  @Test
  void batchesAndFilesAreCounted() {
    TestTable table = TestTable.appendOnly("id");
    String accepted = "firn_batches_total{outcome=\"accepted\"}";
    String duplicate = "firn_batches_total{outcome=\"duplicate\"}";
    String before = scrape();

    table.send("stream=s&sequence=3", TestTable.rows(0, 30, 0));
    table.send("stream=s&sequence=3", TestTable.rows(0, 30, 0));
    await().until(() -> sum(scrape(), OPERATOR + "waitingBatches") >= 1);
    table.send("stream=s&sequence=2", TestTable.rows(30, 31, 0));
    table.write("stream=s&sequence=1", TestTable.rows(31, 32, 0));

    String after = scrape();
    assertThat(sum(after, accepted) - sum(before, accepted)).isGreaterThanOrEqualTo(3);
    assertThat(sum(after, duplicate) - sum(before, duplicate)).isGreaterThanOrEqualTo(1);
    assertThat(sum(after, "firn_table_files{kind=\"data\",table=\"" + table.project() + ".t\"}"))
        .isEqualTo(32);
    assertThat(after).contains("firn_log_retention_headroom_seconds +Inf");
  }

  @Test
  void retentionHeadroomIsTheTopicsRetentionLessTheLag(@TempDir Path directory) throws Exception {
    try (JoblessPlane plane = new JoblessPlane("retained", directory, "{}")) {
      plane.settle("{}", Instant.now().minusSeconds(600));
      AlterConfigOp oneHour =
          new AlterConfigOp(new ConfigEntry("retention.ms", "3600000"), AlterConfigOp.OpType.SET);
      plane
          .kafka
          .incrementalAlterConfigs(
              Map.of(new ConfigResource(ConfigResource.Type.TOPIC, plane.name), List.of(oneHour)))
          .all()
          .get();

      await()
          .untilAsserted(
              () ->
                  assertThat(
                          sum(
                              plane.http.get("/metrics").text(),
                              "firn_log_retention_headroom_seconds"))
                      .isBetween(2_900.0, 3_000.0));
    }
  }

  @Test
  void promtoolAcceptsTheMetricsAndTheAlertsFireWhenTheyShould(@TempDir Path directory)
      throws Exception {
    Tools.assumeRuns("promtool", "promtool", "--version");
    // Flink's names are not in Prometheus's style.
    Path served =
        Files.write(
            directory.resolve("metrics"),
            scrape().lines().filter(line -> !line.contains("flink_")).toList());

    promtool(new ProcessBuilder("promtool", "check", "metrics").redirectInput(served.toFile()));
    promtool(new ProcessBuilder("promtool", "check", "rules", ALERTS.toString()));
    promtool(
        new ProcessBuilder("promtool", "test", "rules", "src/test/resources/alert-cases.yaml"));
  }

  @Test
  void flinkFindsNoCollisionOfMetricNames() throws IOException {
    stack.awaitCommit();

    assertThat(log().lines().filter(line -> line.contains("Name collision")).limit(1)).isEmpty();
  }

  @Test
  void aRequestsIdIsInItsReplyItsErrorAndTheLog() {
    String rows = "/api/v1/projects/" + stack.newProject() + "/tables/t/rows";
    for (HttpRequest.Builder request :
        List.of(
            http.request("/nowhere"),
            http.request(rows).header("Content-Type", NDJSON).POST(BodyPublishers.ofString("{")),
            http.request(rows).header("Long", "x".repeat(9_000)))) {
      Http.Reply reply = http.send(request.header(ID, "not sane"));

      assertThat(reply.headers().allValues(ID))
          .singleElement()
          .asString()
          .matches("[0-9a-f]{16}")
          .isEqualTo(reply.json().at("/error/request_id").asText());
    }
    assertThat(http.send(http.request("/health").header(ID, "trace-1")).headers().allValues(ID))
        .containsExactly("trace-1");
    await()
        .untilAsserted(
            () -> {
              http.send(http.request("/api/v1/keys/a-secret?key=a-secret").header(ID, "trace-2"));
              assertThat(log())
                  .contains("[trace-2]: GET /api/v1/keys/... was answered with 405")
                  .doesNotContain("a-secret", " []:");
            });
  }

  @Test
  void aCallsIdIsInItsTrailers() {
    try (GrpcRuns keyless = new GrpcRuns(stack.grpcAddress(), ID, "trace-3")) {
      StatusRuntimeException refusal =
          catchThrowableOfType(StatusRuntimeException.class, () -> keyless.start("p"));

      assertThat(refusal.getTrailers().get(Metadata.Key.of(ID, Metadata.ASCII_STRING_MARSHALLER)))
          .isEqualTo("trace-3");
    }
  }

  private String scrape() {
    Http.Reply reply =
        http.send(
            http.request("/metrics")
                .header(
                    "Accept",
                    "application/openmetrics-text;version=1.0.0,text/plain;version=0.0.4;q=0.5,*/*;q=0.1"));
    assertThat(reply.status()).as(reply.text()).isEqualTo(200);
    return reply.text();
  }

  private String log() throws IOException {
    return new String(Files.readAllBytes(stack.directory().log()), UTF_8);
  }

  private static double sum(String metrics, String prefix) {
    return metrics
        .lines()
        .filter(line -> line.startsWith(prefix))
        .mapToDouble(
            line ->
                Double.parseDouble(
                    line.substring(line.lastIndexOf(' ')).replace("Inf", "Infinity")))
        .sum();
  }

  private static void promtool(ProcessBuilder command) throws IOException, InterruptedException {
    Process process = command.redirectErrorStream(true).start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).as(output).isZero();
  }
}
