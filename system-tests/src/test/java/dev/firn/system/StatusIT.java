package dev.firn.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.firn.cli.directory.DurableFiles;
import dev.firn.core.ledger.JobFaults;
import dev.firn.core.storage.SyncedFileIo;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Isolated;

@Isolated
class StatusIT {
  private static final String STATUS = "/api/v1/status";
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  private final SharedStack stack = SharedStack.get();
  private final Http admin = stack.http();

  @Test
  void aKeySeesTheFiguresOfItsOwnProjectsOnly() {
    TestTable table = TestTable.appendOnly();
    Http owner = Operator.keyFor(admin, table.project(), "write");
    Http stranger = Operator.keyFor(admin, stack.newProject(), "admin");
    table.write("", TestTable.rows(0, 50, 0));

    JsonNode own = owner.get(STATUS).expect(200);
    assertThat(own.path("healthy").asBoolean()).as(own.toString()).isTrue();
    assertThat(own.path("parts").findValuesAsText("name"))
        .containsExactly("postgres", "kafka", "warehouse", "job", "tables");
    assertThat(own.path("rows_per_second").asDouble()).isEqualTo(5);
    assertThat(own.path("last_commit_age_seconds").isNumber()).isTrue();
    assertThat(own.path("log_lag_seconds").isNumber()).isTrue();
    JsonNode other = stranger.get(STATUS).expect(200);
    assertThat(other.path("rows_per_second").asDouble()).isZero();
    assertThat(other.path("last_commit_age_seconds").isNull()).isTrue();
  }

  @Test
  void aStuckTableIsNamedWithItsCauseToThoseWhoMayKnowOfIt() throws Exception {
    TestTable table = TestTable.appendOnly();
    Http owner = Operator.keyFor(admin, table.project(), "read");
    table.write("", TestTable.rows(0, 1, 0));
    Path metadata = SyncedFileIo.path(table.iceberg().location()).resolve("metadata");
    Path aside = Files.move(metadata, metadata.resolveSibling("aside"));
    Files.createFile(metadata);
    try {
      table.send("", TestTable.rows(1, 2, 0));

      assertThat(awaitUnwell(owner, "tables").path("detail").asText())
          .contains(table.project() + ".t", "metadata");
      Http stranger = Operator.keyFor(admin, stack.newProject(), "admin");
      assertThat(stranger.get(STATUS).text())
          .contains("\"healthy\":true")
          .doesNotContain("\"healthy\":false");
      Operator.Run status = Operator.firn("status");
      assertThat(status.status()).isOne();
      assertThat(status.out()).contains("Firn is unwell", "UNWELL: Rows of", "The rows are safe");
      assertThat(status.err()).startsWith("firn: tables: ").hasLineCount(1);
    } finally {
      Files.delete(metadata);
      Files.move(aside, metadata);
    }
    await().atMost(PATIENCE).until(() -> part(owner, "tables").path("healthy").asBoolean());
  }

  @Test
  void aJobThatStopsForGoodLeavesItsReason() {
    String logId =
        stack
            .jdbi()
            .withHandle(
                sql -> sql.select("SELECT log_id FROM ledger_head").mapTo(String.class).one());
    Http scoped = Operator.keyFor(admin, stack.newProject(), "admin");
    stack.stopJob();
    bindLedgerTo("another-topic");
    try {
      stack.embedded().job().start();
      await().atMost(PATIENCE).until(() -> stack.embedded().job().fatalFailure().isPresent());

      JsonNode job = awaitUnwell(admin, "job");
      assertThat(job.path("detail").asText()).contains("Stopped for good", "another-topic");
      assertThat(job.path("advice").asText()).contains("A lost log");
      assertThat(part(scoped, "job").path("detail").asText())
          .contains("Stopped for good")
          .doesNotContain("another-topic");
    } finally {
      bindLedgerTo(logId);
      stack.startJob();
    }
    await()
        .until(
            () ->
                new JobFaults(stack.jdbi())
                    .all().stream().noneMatch(fault -> fault.subject().isEmpty()));
    assertThat(part(admin, "job").path("healthy").asBoolean()).isTrue();
  }

  @Test
  void aJobThatTheWarehouseFailsLeavesTheCause() throws IOException {
    TestTable table = TestTable.appendOnly();
    Path probes = stack.warehouse().resolve("_probes");
    DurableFiles.deleteTree(probes);
    Files.createFile(probes);
    Path data = Files.createFile(SyncedFileIo.path(table.iceberg().location()).resolve("data"));
    try {
      table.send("batch_id=b", TestTable.rows(0, 1, 0));

      await()
          .atMost(PATIENCE)
          .until(
              () ->
                  new JobFaults(stack.jdbi())
                      .all().stream()
                          .anyMatch(
                              fault ->
                                  fault.kind() == JobFaults.Kind.TASK_FAILED
                                      && fault.message().contains("_probes")));
    } finally {
      Files.delete(data);
      Files.delete(probes);
    }
    table.write("batch_id=b", TestTable.rows(0, 1, 0));
    stack.awaitCommit();
  }

  @Test
  void aBrokenWarehouseAndALostPostgresAreNamed(@TempDir Path directory) throws IOException {
    Files.createFile(Files.createDirectories(directory.resolve("warehouse")).resolve("_probes"));
    try (JoblessPlane plane = new JoblessPlane("unwell", directory, "{}")) {
      assertThat(awaitUnwell(plane.http, "warehouse").path("detail").asText()).contains("_probes");
      assertThat(awaitUnwell(plane.http, "job").path("detail").asText()).contains("not caught up");

      stack
          .jdbi()
          .useHandle(
              sql -> {
                sql.execute("ALTER DATABASE unwell ALLOW_CONNECTIONS false");
                sql.execute(
                    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname ="
                        + " 'unwell'");
              });

      awaitUnwell(plane.http, "postgres");
      assertThat(plane.http.get("/metrics").text())
          .contains("firn_part_healthy{part=\"postgres\"} 0");
    }
  }

  @Test
  void aServerThatDoesNotAnswerIsAPartToo() throws Exception {
    try (Socket notListening = new Socket()) {
      notListening.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));

      Operator.Run status =
          Operator.firnAt(
              URI.create("http://127.0.0.1:" + notListening.getLocalPort()), "status", "--json");

      assertThat(status.status()).isOne();
      assertThat(status.out()).contains("\"name\":\"control plane\"", "cannot connect", "FIRN_URL");
    }
  }

  private void bindLedgerTo(String logId) {
    stack.jdbi().useHandle(sql -> sql.execute("UPDATE ledger_head SET log_id = ?", logId));
  }

  private static JsonNode awaitUnwell(Http http, String name) {
    JsonNode part =
        await()
            .atMost(PATIENCE)
            .until(() -> part(http, name), seen -> !seen.path("healthy").asBoolean(true));
    assertThat(part.path("advice").asText("")).isNotBlank();
    return part;
  }

  private static JsonNode part(Http http, String name) {
    return http.get(STATUS)
        .expect(200)
        .path("parts")
        .valueStream()
        .filter(part -> part.path("name").asText().equals(name))
        .findFirst()
        .orElse(MissingNode.getInstance());
  }
}
