package dev.firn.system;

import static dev.firn.core.error.ErrorCode.DEAD_LETTERED;
import static dev.firn.core.error.ErrorCode.TOO_MANY_REQUESTS;
import static dev.firn.core.error.ErrorCode.UNAUTHENTICATED;
import static dev.firn.core.error.ErrorCode.UNAVAILABLE;
import static dev.firn.core.error.ErrorCode.WAIT_TIMEOUT;
import static dev.firn.system.Replies.NDJSON;
import static dev.firn.system.Replies.downPart;
import static dev.firn.system.Replies.message;
import static dev.firn.system.Replies.race;
import static dev.firn.system.Replies.refusal;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.control.ControlPlane;
import dev.firn.harness.Http;
import dev.firn.harness.Http.Reply;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.net.Socket;
import java.net.http.HttpRequest;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** How the control plane behaves while the job stands still or Postgres is away. */
class OverloadIT {
  private static final String ALL = "{[0,1000000)}";

  private static JoblessPlane plane;

  private final Http http = plane.http;
  private final String project = SharedStack.get().newProject();
  private final String base = "/api/v1/projects/" + project;

  @BeforeAll
  static void start(@TempDir Path directory) throws IOException {
    plane =
        new JoblessPlane(
            "overload",
            directory,
            """
            limits:
              max_uncommitted_batches: 3
              max_body_size: 2MiB
              max_in_flight_size: 2MiB
              wait_timeout: 1s
              task_timeout: 200ms
            """);
    assertThat(downPart(plane.http.get("/health"))).isEqualTo("job");
  }

  @AfterAll
  static void stop() {
    plane.close();
  }

  @BeforeEach
  void holdEverythingBack() {
    plane.settle("{}", Instant.now().minusSeconds(30));
    await().untilAsserted(() -> assertThat(downPart(http.get("/health"))).isEqualTo("job"));
    plane.settle("{}", Instant.now());
    await().untilAsserted(() -> http.get("/health").expect(200));
  }

  @Test
  void aFullStreamTakesOnlyDuplicatesAndGapFillers() {
    for (int sequence : List.of(1, 3, 4)) {
      send("t", "stream=s&sequence=" + sequence).expect(202);
    }

    assertThat(
            refusal(send("t", "stream=s&sequence=5"), TOO_MANY_REQUESTS)
                .at("/details/limit")
                .asInt())
        .isEqualTo(3);
    refusal(send("new", "stream=s&sequence=6"), TOO_MANY_REQUESTS);
    http.get(base + "/tables/new").expect(404);
    assertThat(receipts()).isEqualTo(3);
    assertThat(send("t", "stream=s&sequence=3").expect(202).path("duplicate").asBoolean()).isTrue();
    send("filler", "stream=s&sequence=2").expect(202);
    send("t", "stream=other").expect(202);

    plane.settle(ALL, Instant.now());
    await().untilAsserted(() -> send("t", "stream=s&sequence=5").expect(202));
  }

  @Test
  void aLaggingJobStopsAllButDuplicatesAndGapFillers() {
    send("t", "stream=s&sequence=2").expect(202);

    plane.settle(ALL, Instant.now().minusSeconds(61));
    await().untilAsserted(() -> assertThat(downPart(send("t", ""))).isEqualTo("job"));

    assertThat(downPart(send("t", "stream=s&sequence=3"))).isEqualTo("job");
    assertThat(receipts()).isEqualTo(1);
    send("t", "stream=s&sequence=2").expect(202);
    send("t", "stream=s&sequence=1").expect(202);
  }

  @Test
  void oneTablesBacklogStopsOnlyThatTable() {
    send("slow", "").expect(202);
    plane.settle(ALL, Instant.now());
    plane.execute(
        "INSERT INTO staged_changes (table_id, change, offsets, last_ticket, staged_at) SELECT"
            + " table_id, '', '{}', 0, now() - interval '61 s' FROM tables WHERE project = ?",
        project);

    await().untilAsserted(() -> assertThat(downPart(send("slow", ""))).isEqualTo("job"));
    send("fast", "").expect(202);
  }

  @Test
  void aWaitEndsWithATimeoutOrTheDeadLettersReason() {
    JsonNode timeout = refusal(send("t", "batch_id=b&wait=true"), WAIT_TIMEOUT);
    assertThat(timeout.at("/details/accepted").asBoolean()).isTrue();

    plane.execute(
        "INSERT INTO dead_letters SELECT log_partition, log_offset, project, 't', stream, 'b',"
            + " NULL, 'no room', 'file:/record' FROM receipts WHERE project = ?",
        project);
    plane.settle(ALL, Instant.now());

    assertThat(message(send("t", "batch_id=b&wait=true"), DEAD_LETTERED)).contains("no room");
    send("t", "batch_id=c&wait=true").expect(200);
    JsonNode listed = http.get(base + "/dead-letters").expect(200);
    assertThat(listed.path("count").asInt()).isEqualTo(1);
    assertThat(listed.at("/dead_letters/0/batch_id").asText()).isEqualTo("b");
  }

  @Test
  void aDeleteThatTimesOutCanNeverApply() {
    send("t", "batch_id=b").expect(202);

    refusal(http.post(base + "/tables/t/delete", Map.of("where", "v = 1")), WAIT_TIMEOUT);

    assertThat(plane.number("SELECT count(*) FROM table_tasks WHERE state <> 'FAILED'")).isZero();
    assertThat(
            plane.number(
                "SELECT count(*) FROM table_tasks, receipts WHERE project = ?"
                    + " AND (barrier::json ->> '0')::int8multirange @> log_offset",
                project))
        .isEqualTo(1);
  }

  @Test
  void bodiesInFlightShareOneBudgetThatABrokenConnectionGivesBack() throws IOException {
    plane.settle(ALL, Instant.now());
    String path = base + "/tables/t/rows";
    // Malformed, so that getting past the budget is a 400 and writes nothing.
    String probe = "!" + " ".repeat(1 << 20);
    HttpRequest target = http.request(path).build();
    try (Socket slow = new Socket(target.uri().getHost(), target.uri().getPort())) {
      String head =
          "POST %s HTTP/1.1\r\nHost: firn\r\nAuthorization: %s\r\nContent-Type: %s\r\nContent-Length: 2000000\r\n\r\n"
              .formatted(path, target.headers().firstValue("Authorization").orElseThrow(), NDJSON);
      slow.getOutputStream().write((head + "{\"v\": 1}\n".repeat(150_000)).getBytes(UTF_8));

      await()
          .pollInterval(Duration.ofMillis(500))
          .untilAsserted(() -> refusal(http.post(path, NDJSON, probe), UNAVAILABLE));
    }

    await().untilAsserted(() -> http.post(path, NDJSON, probe).expect(400));
    http.get(base + "/tables/t").expect(404);
  }

  @Test
  void withPostgresAwayEverythingIs503UntilItReturns() {
    send("t", "").expect(202);
    allowConnections(false);
    try {
      assertThat(downPart(send("t", ""))).isEqualTo("postgres");
      assertThat(downPart(http.get(base + "/tables"))).isEqualTo("postgres");
      assertThat(downPart(http.withKey("some").get(base + "/tables"))).isEqualTo("postgres");
      await().untilAsserted(() -> assertThat(downPart(http.get("/health"))).isEqualTo("postgres"));
    } finally {
      allowConnections(true);
    }

    await().untilAsserted(() -> send("t", "").expect(202));
  }

  @Test
  void replicasShareReceiptsSchemasAndRevocations() throws Exception {
    plane.settle(ALL, Instant.now());
    try (ControlPlane replica = plane.startReplica()) {
      List<Http> both = List.of(http, JoblessPlane.http(replica));
      race(
              8,
              n ->
                  both.get(n % 2)
                      .post(base + "/tables/t/rows?stream=s" + n, NDJSON, "{\"c" + n + "\": 1}"))
          .forEach(reply -> reply.expect(202));
      assertThat(http.get(base + "/tables/t").json().path("columns")).hasSize(8);

      List<Reply> copies =
          race(2, n -> both.get(n).post(base + "/tables/u/rows?batch_id=b", NDJSON, "{\"v\": 1}"));
      assertThat(copies)
          .map(reply -> reply.expect(202).path("duplicate").asBoolean())
          .containsExactlyInAnyOrder(false, true);

      JsonNode key =
          http.post(
                  "/api/v1/keys",
                  Map.of("name", "k", "projects", List.of("*"), "permissions", List.of("read")))
              .expect(201);
      Http reader = both.get(1).withKey(key.path("key").asText());
      reader.get(base + "/tables").expect(200);
      http.delete("/api/v1/keys/" + key.path("id").asText()).expect(204);
      await().untilAsserted(() -> refusal(reader.get(base + "/tables"), UNAUTHENTICATED));
    }
  }

  private Reply send(String table, String query) {
    return http.post(base + "/tables/" + table + "/rows?" + query, NDJSON, "{\"v\": 1}");
  }

  private long receipts() {
    return plane.number("SELECT count(*) FROM receipts WHERE project = ?", project);
  }

  private static void allowConnections(boolean allowed) {
    SharedStack.get()
        .jdbi()
        .useHandle(
            handle -> {
              handle.execute("ALTER DATABASE " + plane.name + " ALLOW_CONNECTIONS " + allowed);
              if (!allowed) {
                handle.execute(
                    "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname ="
                        + " ?",
                    plane.name);
              }
            });
  }
}
