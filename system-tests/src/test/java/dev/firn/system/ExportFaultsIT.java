package dev.firn.system;

import static dev.firn.core.error.ErrorCode.GONE;
import static dev.firn.core.error.ErrorCode.INTERNAL;
import static dev.firn.core.error.ErrorCode.NOT_FOUND;
import static dev.firn.core.error.ErrorCode.PERMISSION_DENIED;
import static dev.firn.core.error.ErrorCode.TOO_MANY_REQUESTS;
import static dev.firn.core.error.ErrorCode.UNAVAILABLE;
import static dev.firn.system.Exports.execute;
import static dev.firn.system.Replies.refusal;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.firn.control.ControlPlane;
import dev.firn.harness.FirnProcess;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import dev.firn.job.config.JobConfig;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigInteger;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Exports beside failures and the sweep, through a second replica. */
class ExportFaultsIT {
  private static final Duration PATIENCE = Duration.ofSeconds(30);
  private static final String REPLICA =
      """
      logging: {type: external}
      server:
        applicationConnectors: [{type: http, bindHost: 127.0.0.1, port: 0}]
      grpc: {port: 0}
      housekeeping_interval: 300ms
      export: {max_concurrent: 1, max_jobs_per_project: 2, job_workers: 0, lease: 1s}
      """;

  @TempDir static Path folder;
  private static SharedStack stack;
  private static ControlPlane replica;
  private static Http http;

  @BeforeAll
  static void startReplica() throws IOException {
    stack = SharedStack.get();
    JobConfig job = stack.embedded().jobConfig();
    ObjectNode config = (ObjectNode) new YAMLMapper().readTree(REPLICA);
    config.put("admin_key", stack.adminKey()).put("warehouse", job.warehouse());
    config.put("temp_directory", folder.resolve("temp").toString());
    config
        .putObject("database")
        .put("url", job.postgres().url())
        .put("user", job.postgres().user())
        .put("password", job.postgres().password());
    config
        .putObject("kafka")
        .put("topic", job.topic())
        .putObject("properties")
        .put("bootstrap.servers", stack.kafkaAddress());
    replica = ControlPlane.start(config);
    http = new Http(URI.create("http://127.0.0.1:" + replica.httpPort()), stack.adminKey());
  }

  @AfterAll
  static void stopReplica() {
    replica.close();
  }

  @BeforeEach
  void awaitTheSlot() {
    await().atMost(PATIENCE).until(() -> http.get("/api/v1/projects/none/export").status() == 404);
  }

  /** Two files, the first of which is more than any buffer on the way holds. */
  private static TestTable twoFiles(int megabytes) {
    TestTable table = TestTable.appendOnly();
    Random random = new Random(1);
    table.write(
        "",
        IntStream.range(0, megabytes * 100)
            .mapToObj(
                id -> TestTable.row(id, new BigInteger(2_000, random).toString(16).repeat(20), 0L))
            .collect(Collectors.joining()));
    table.write("", TestTable.row(-1, "last", 0L));
    return table;
  }

  @Test
  void aFailureMidwayNeverLooksComplete() throws Exception {
    TestTable table = twoFiles(6);
    String path = Exports.path(table);
    Path saved = folder.resolve("saved.csv.gz");
    assertThat(firnExport(table, "--output", saved.toString())).isZero();
    try (InputStream in = new GZIPInputStream(Files.newInputStream(saved))) {
      assertThat(new String(in.readAllBytes(), UTF_8).lines().toList())
          .hasSize(602)
          .endsWith("-1,\"last\",0");
    }
    assertThat(raw(path, "HTTP/1.1")).endsWith("\r\n0\r\n\r\n");
    assertThat(raw(path, "HTTP/1.0")).contains(" 400 ", "needs HTTP/1.1");
    Http first = stack.http();
    HttpClient http2 = HttpClient.newBuilder().version(HttpClient.Version.HTTP_2).build();
    http2.send(first.request("/health").build(), HttpResponse.BodyHandlers.discarding());
    HttpResponse<String> whole =
        http2.send(first.request(path).build(), HttpResponse.BodyHandlers.ofString());
    assertThat(whole.version()).isEqualTo(HttpClient.Version.HTTP_2);
    assertThat(whole.body().lines().count()).isEqualTo(601);

    Files.delete(Exports.dataFiles(table).get(1));
    assertThatThrownBy(
            () -> http2.send(first.request(path).build(), HttpResponse.BodyHandlers.discarding()))
        .isInstanceOf(IOException.class);
    for (String type : List.of(Replies.NDJSON, "text/csv", "application/vnd.apache.arrow.stream")) {
      for (String coding : List.of("identity", "gzip")) {
        try (InputStream in =
            Exports.open(first.request(path).headers("Accept", type, "Accept-Encoding", coding))
                .body()) {
          assertThatThrownBy(in::readAllBytes)
              .as(type + " " + coding)
              .isInstanceOf(IOException.class);
        }
      }
    }
    assertThat(raw(path, "HTTP/1.1"))
        .contains("Transfer-Encoding: chunked")
        .doesNotEndWith("\r\n0\r\n\r\n");
    refusal(
        first.send(first.request(path).header("Accept", "application/vnd.apache.parquet")),
        INTERNAL);

    byte[] before = Files.readAllBytes(saved);
    assertThat(firnExport(table, "--output", saved.toString())).isOne();
    assertThat(folder.resolve("err")).content().startsWith("firn: The export is incomplete");
    assertThat(saved).hasBinaryContent(before);
    assertThat(folder).isDirectoryNotContaining("glob:**.partial");
    assertThat(firnExport(table)).isOne();
    assertThat(folder.resolve("out")).content().endsWith("this export is incomplete\n");

    UUID job = start(table);
    JsonNode failed = awaitState(table, job, "failed");
    assertThat(failed.path("parts")).isEmpty();
    assertThat(failed.path("error").asText()).contains("3 times");
    await().atMost(PATIENCE).until(() -> Exports.pins(table) == 1);
  }

  @Test
  void aStreamKeepsItsFilesAndItsSlotUntilItEnds() throws Exception {
    TestTable table = twoFiles(24);
    Path last = Exports.dataFiles(table).get(1);
    try (InputStream stalled = Exports.open(http.request(Exports.path(table))).body()) {
      refusal(http.get(Exports.path(table)), UNAVAILABLE);
      execute(
          "UPDATE pins SET expires_at = now() + interval '1 minute' WHERE table_id = ?",
          table.id());
      String renewed =
          "SELECT count(*) FROM pins WHERE table_id = ? AND expires_at > now() + interval '5"
              + " minutes'";
      await()
          .until(
              () ->
                  stack
                          .jdbi()
                          .withHandle(
                              handle -> handle.select(renewed, table.id()).mapTo(int.class).one())
                      == 1);
      table.delete("id > -9");
      Exports.sweep(table);
      assertThat(new String(stalled.readAllBytes(), UTF_8).lines().count()).isEqualTo(2_401);
    }
    await().until(() -> Exports.pins(table) == 0);
    Exports.sweep(table);
    assertThat(last).doesNotExist();
  }

  @Test
  void aClientThatLeavesFreesItsSlot() throws Exception {
    TestTable table = twoFiles(24);
    Exports.open(http.request(Exports.path(table))).body().close();
    await().atMost(PATIENCE).until(() -> Exports.pins(table) == 0);
    HttpRequest.Builder head =
        http.request(Exports.path(table)).method("HEAD", HttpRequest.BodyPublishers.noBody());
    assertThat(http.send(head).status()).isEqualTo(200);
    awaitTheSlot();
  }

  @Test
  void aJobOutlivesItsReplicaAndTheSweepUntilItExpires() throws Exception {
    TestTable table = twoFiles(2);
    TestTable.create(stack, table.project(), "empty", List.of());
    String expected = stack.http().get(Exports.path(table)).text();
    Path last = Exports.dataFiles(table).get(1);
    UUID job = start(table);
    JsonNode parts = awaitState(table, job, "completed").path("parts");
    assertThat(parts.findValuesAsText("table")).containsExactly("empty", "t", "t");
    assertThat(parts.valueStream().mapToLong(part -> part.path("rows").asLong()).sum())
        .isEqualTo(201);
    assertThat(download(parts).equals(expected)).isTrue();

    table.delete("id > -9");
    Exports.sweep(table);
    // As a replica leaves the job if it dies just before the end.
    execute("DELETE FROM export_parts WHERE export_id = ?", job);
    execute("UPDATE exports SET state = 'RUNNING', lease_until = now() WHERE export_id = ?", job);
    JsonNode again = awaitState(table, job, "completed").path("parts");
    assertThat(download(again).equals(expected)).isTrue();
    assertThat(Presigned.get(url(parts.get(1))).statusCode())
        .as("the first attempt's part")
        .isEqualTo(404);

    String jobs = Exports.project(table) + "/exports";
    UUID other = start(table);
    awaitState(table, other, "completed");
    refusal(http.post(jobs, Map.of()), TOO_MANY_REQUESTS);
    assertThat(http.get(jobs).expect(200).path("exports")).hasSize(2);
    Map<String, Object> key =
        Map.of("name", "r", "projects", List.of("*"), "permissions", List.of("read"));
    Http reader = http.withKey(http.post("/api/v1/keys", key).expect(201).path("key").asText());
    refusal(reader.delete(jobs + "/" + other), PERMISSION_DENIED);
    refusal(reader.get("/api/v1/projects/another/exports/" + other), NOT_FOUND);
    http.delete(jobs + "/" + other).expect(204);

    execute("UPDATE exports SET expires_at = now() WHERE export_id = ?", job);
    refusal(http.get(jobs + "/" + job), GONE);
    await().atMost(PATIENCE).until(() -> Exports.pins(table) == 0);
    refusal(http.get(jobs + "/" + job), GONE);
    assertThat(Presigned.get(url(again.get(1))).statusCode()).isEqualTo(404);
    Exports.sweep(table);
    assertThat(last).doesNotExist();
  }

  private static UUID start(TestTable table) {
    JsonNode job =
        http.post(Exports.project(table) + "/exports", Map.of("format", "ndjson")).expect(202);
    return UUID.fromString(job.path("id").asText());
  }

  private static JsonNode awaitState(TestTable table, UUID job, String state) {
    return await()
        .atMost(PATIENCE)
        .until(
            () -> {
              // Spares the wait for the lease of an attempt that has failed.
              if (state.equals("failed")) {
                execute(
                    "UPDATE exports SET lease_until = now() WHERE export_id = ? AND attempt < 3",
                    job);
              }
              return http.get(Exports.project(table) + "/exports/" + job).expect(200);
            },
            status -> status.path("state").asText().equals(state));
  }

  private static URI url(JsonNode part) {
    return URI.create(part.path("url").asText());
  }

  private static String download(JsonNode parts) {
    return parts
        .valueStream()
        .map(part -> Presigned.get(url(part)).body())
        .collect(Collectors.joining());
  }

  /** The start and the end of the reply to a client that asks for the connection to be closed. */
  private static String raw(String path, String version) throws IOException {
    try (Socket socket = new Socket(stack.url().getHost(), stack.url().getPort())) {
      String request = "GET %s %s\r\nHost: localhost\r\nX-API-Key: %s\r\nConnection: close\r\n\r\n";
      socket
          .getOutputStream()
          .write(request.formatted(path, version, stack.adminKey()).getBytes(UTF_8));
      String reply = new String(socket.getInputStream().readAllBytes(), UTF_8);
      return reply.length() < 1_000
          ? reply
          : reply.substring(0, 500) + reply.substring(reply.length() - 100);
    }
  }

  private static int firnExport(TestTable table, String... options) throws Exception {
    List<String> arguments =
        new ArrayList<>(List.of("export", table.project() + "." + table.name()));
    arguments.addAll(List.of(options));
    ProcessBuilder command =
        FirnProcess.command(List.of("-XX:TieredStopAtLevel=1"), arguments)
            .redirectOutput(folder.resolve("out").toFile())
            .redirectError(folder.resolve("err").toFile());
    command.environment().put("FIRN_URL", stack.url().toString());
    command.environment().put("FIRN_API_KEY", stack.adminKey());
    Process process = command.start();
    try {
      assertThat(process.waitFor(1, TimeUnit.MINUTES)).isTrue();
      return process.exitValue();
    } finally {
      process.destroy();
    }
  }
}
