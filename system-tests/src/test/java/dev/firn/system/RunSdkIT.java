package dev.firn.system;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.client.FirnClient;
import dev.firn.client.FirnClientException;
import dev.firn.client.run.Outcome;
import dev.firn.client.run.Run;
import dev.firn.client.run.RunBuilder;
import dev.firn.client.run.Runs;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import dev.firn.system.FaultyProxy.Fault;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The Java SDK, through a proxy that can fail. The tests share a project and so its tables. */
class RunSdkIT {
  private static final Duration PATIENCE = Duration.ofSeconds(60);
  private static final String PROJECT = SharedStack.get().newProject();

  private final SharedStack stack = SharedStack.get();
  private final Http http = stack.http();
  private final String id = UUID.randomUUID().toString();
  @TempDir Path temp;
  private FaultyProxy proxy;
  private FirnClient client;

  @BeforeEach
  void startProxy() throws IOException {
    proxy = new FaultyProxy(stack.url());
    client = new FirnClient(proxy.url(), stack.adminKey());
  }

  @AfterEach
  void stopProxy() throws IOException {
    proxy.close();
  }

  @Test
  void deliversPointsAndAnArtifactOnceThoughRepliesAreLost() throws IOException {
    AtomicInteger requests = new AtomicInteger();
    proxy.inject(request -> requests.getAndIncrement() % 2 == 0 ? Fault.DROP_REPLY : Fault.NONE);
    Path model = Files.writeString(temp.resolve("model.bin"), "weights");

    Outcome outcome =
        settings()
            .config(Map.of("opt", Map.of("lr", 0.1)))
            .run(
                run -> {
                  for (int step = 0; step < 3_000; step++) {
                    run.log(Map.of("snö", step, "bad", Double.NEGATIVE_INFINITY));
                  }
                  run.log(Map.of("early", 1), -1);
                  run.logArtifact(model);
                  Files.writeString(model, "overwritten");
                });

    assertThat(outcome.isComplete()).isTrue();
    assertThat(outcome.warnings()).anyMatch(warning -> warning.startsWith("STEP_NEGATIVE"));
    assertThat(
            select(
                "count(*), count(*) FILTER (value = step), count(*) FILTER (isinf(value))",
                "metrics"))
        .containsExactly(List.of(6_000L, 3_000L, 3_000L));
    assertThat(select("name, value", "params")).containsExactly(List.of("opt.lr", "0.1"));
    JsonNode artifacts =
        http.get("/api/v1/runs/" + id + "/artifacts").expect(200).path("artifacts");
    assertThat(artifacts).hasSize(1);
    assertThat(Presigned.get(URI.create(artifacts.at("/0/download_url").asText())).body())
        .isEqualTo("weights");
    assertThat(outcome.spool()).doesNotExist();
  }

  @Test
  void aRestartResumesACrashedRunPastATornTailAndReplacesRepeatedSteps() throws IOException {
    Run first = settings().finishTimeout(Duration.ZERO).start();
    first.log(Map.of("loss", 1));
    assertThat(first.flush(PATIENCE)).isTrue();
    proxy.inject(request -> Fault.RESET);
    for (int step = 1; step < 4; step++) {
      first.log(Map.of("loss", 1));
    }
    Outcome left = first.detach();
    assertThat(left.unsentEntries()).isEqualTo(3);
    try (Stream<Path> files = Files.list(left.spool())) {
      Path segment = files.filter(file -> file.toString().endsWith(".log")).findAny().orElseThrow();
      Files.writeString(segment, Files.readString(segment) + "0badc0de {\"step\":4,\"met");
    }
    stack
        .jdbi()
        .useHandle(sql -> sql.execute("UPDATE runs SET status = 'CRASHED' WHERE run_id = ?", id));
    proxy.inject(request -> Fault.NONE);

    Run second = settings().start();
    assertThat(second.resumed()).isTrue();
    assertThat(second.lastStep()).hasValue(3);
    second.log(Map.of("loss", 2), 3);

    assertThat(second.finish().warnings()).anyMatch(warning -> warning.endsWith("cut short"));
    assertThat(select("string_agg(value::int, ' ' ORDER BY step)", "metrics"))
        .containsExactly(List.of("1 1 1 2"));
  }

  @Test
  void aRunThatNeverReachedFirnIsReplayedByTheProjectsNextRun() {
    Outcome left = failOffline();
    assertThat(left.toString()).startsWith("2 entries and 0 artifacts and the end of the run");

    try (Run unused = settings().runId(id + "-next").start()) {
      await().atMost(PATIENCE).until(() -> !Files.exists(left.spool()));
    }

    assertOfflineRunArrived();
  }

  @Test
  void pythonSendsASpoolThatJavaWrote() throws Exception {
    PythonSdk.assumeInstalled();
    Path spool = failOffline().spool();

    Process sync =
        PythonSdk.command(
                stack.url(), stack.adminKey(), spool, "-m", "firn", "sync", "--timeout=60")
            .redirectErrorStream(true)
            .start();

    assertThat(new String(sync.getInputStream().readAllBytes(), UTF_8))
        .isEqualTo(id + ": everything was delivered\n");
    assertOfflineRunArrived();
  }

  @Test
  void pointsOfAKilledRunAreKeptAndItCannotStartAgain() throws IOException {
    Run run = settings().start();
    http.post("/api/v1/runs/" + id + "/kill", Map.of()).expect(200);
    run.log(Map.of("late", 1));

    Outcome outcome = run.finish(Run.Status.KILLED, Map.of());

    assertThat(outcome.refused()).isEqualTo(1);
    assertThat(outcome.isWaiting()).isFalse();
    try (Stream<Path> kept = Files.list(outcome.spool().resolve("refused"))) {
      assertThat(kept.findAny().orElseThrow()).content().contains("late", "FAILED_PRECONDITION");
    }
    assertThatThrownBy(() -> settings().start()).isInstanceOf(FirnClientException.class);
  }

  @Test
  void theLastOfTwoUsersOfASpoolEndsTheRun() {
    Run first = settings().heartbeatInterval(Duration.ofMillis(100)).start();
    Run second = settings().start();
    await()
        .until(
            () ->
                proxy.requests().stream()
                    .anyMatch(
                        sent -> new String(sent.bytes(), ISO_8859_1).contains("/heartbeat ")));
    first.log(Map.of("a", 1));
    assertThat(first.finish().isComplete()).isTrue();
    // An interrupt of the training thread must not close the spool under it.
    Thread.currentThread().interrupt();
    second.log(Map.of("b", 2));
    assertThat(Thread.interrupted()).isTrue();

    assertThat(second.finish().isComplete()).isTrue();

    assertThat(select("count(*)", "metrics")).containsExactly(List.of(2L));
  }

  private Outcome failOffline() {
    proxy.inject(request -> Fault.UNAVAILABLE);
    Run run = settings().finishTimeout(Duration.ZERO).start();
    run.log(Map.of("a", Double.NaN, "b", 2), 7);
    Outcome left = run.fail(new ArithmeticException("diverged"));
    proxy.inject(request -> Fault.NONE);
    return left;
  }

  private void assertOfflineRunArrived() {
    assertThat(select("name, step, value", "metrics"))
        .containsExactlyInAnyOrder(List.of("a", 7L, "NaN"), List.of("b", 7L, 2.0));
    assertThat(select("lower(status), error_message", "runs"))
        .containsExactly(List.of("failed", "java.lang.ArithmeticException: diverged"));
  }

  private RunBuilder settings() {
    return Runs.init(client, PROJECT)
        .runId(id)
        .initTimeout(PATIENCE)
        .spoolDirectory(temp.resolve("spool"));
  }

  private List<List<Object>> select(String columns, String table) {
    return http.sql(
        "SELECT %s FROM %s.%s WHERE run_id = '%s'".formatted(columns, PROJECT, table, id));
  }
}
