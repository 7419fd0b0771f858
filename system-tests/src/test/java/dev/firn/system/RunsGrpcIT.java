package dev.firn.system;

import static dev.firn.system.GrpcRuns.code;
import static dev.firn.system.GrpcRuns.codes;
import static dev.firn.system.GrpcRuns.param;
import static dev.firn.system.GrpcRuns.point;
import static dev.firn.system.GrpcRuns.tag;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.protobuf.util.Timestamps;
import dev.firn.control.runs.wire.FinishRunRequest;
import dev.firn.control.runs.wire.FinishRunResponse;
import dev.firn.control.runs.wire.GitInfo;
import dev.firn.control.runs.wire.InitRunRequest;
import dev.firn.control.runs.wire.LogMetricsResponse;
import dev.firn.control.runs.wire.LogMetricsStreamRequest;
import dev.firn.control.runs.wire.LogMetricsStreamResponse;
import dev.firn.control.runs.wire.LogParamsResponse;
import dev.firn.control.runs.wire.LogTagsRequest;
import dev.firn.control.runs.wire.MetricPoint;
import dev.firn.control.runs.wire.RunId;
import dev.firn.control.runs.wire.RunStatus;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import dev.firn.harness.Tools;
import io.grpc.Status;
import io.grpc.Status.Code;
import io.grpc.health.v1.HealthCheckRequest;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.health.v1.HealthGrpc;
import io.grpc.reflection.v1.ServerReflectionGrpc;
import io.grpc.reflection.v1.ServerReflectionRequest;
import io.grpc.reflection.v1.ServerReflectionResponse;
import io.grpc.reflection.v1.ServiceResponse;
import io.grpc.stub.StreamObserver;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RunsGrpcIT {
  private final SharedStack stack = SharedStack.get();
  private final Http http = stack.http();
  private final String project = stack.newProject();
  private final GrpcRuns grpc = new GrpcRuns(stack.grpcAddress(), stack.adminKey());

  @AfterEach
  void close() {
    grpc.close();
  }

  @Test
  void aRunIsWholeInItsThreeTablesWhenFinishReturns() {
    InitRunRequest request =
        GrpcRuns.newRun(project)
            .setName("näme")
            .addTags(tag("team", "a"))
            .addTags(tag("old", "x"))
            .setGitInfo(GitInfo.newBuilder().setRemoteUrl("https://me:hunter2@example.org/r.git"))
            .build();
    RunId run = grpc.stub().initRun(request).getRunId();
    assertThat(UUID.fromString(run.getValue()).version()).isEqualTo(7);
    InitRunRequest again = request.toBuilder().setRunId(run.getValue()).build();
    assertThat(grpc.stub().initRun(again).getResumed()).isFalse();

    assertThat(grpc.params(run, param("lr", "0.1"), param("seed", "7")).getAcceptedCount())
        .isEqualTo(2);
    LogParamsResponse repeated = grpc.params(run, param("lr", "0.2"), param("seed", "7"));
    assertThat(repeated.getExistingCount()).isEqualTo(2);
    assertThat(codes(repeated.getWarningsList())).containsExactly("PARAM_CONFLICT");
    LogTagsRequest tags =
        LogTagsRequest.newBuilder()
            .setRunId(run)
            .addTags(tag("team", "b"))
            .addRemoveKeys("old")
            .addRemoveKeys("absent")
            .build();
    assertThat(grpc.stub().logTags(tags).getRemovedCount()).isEqualTo(1);
    grpc.log(run, "a", point("loss", 0, 3), point("loss", 1, 9), point("loss", 1, 2));
    assertThat(grpc.heartbeat(run).getRequestResync()).isFalse();

    FinishRunRequest finish =
        FinishRunRequest.newBuilder()
            .setRunId(run)
            .setStatus(RunStatus.RUN_STATUS_FAILED)
            .setExitCode(3)
            .setErrorMessage("x" + "é".repeat(9_000))
            .addSummary(param("best", "2"))
            .build();
    FinishRunResponse finished = grpc.stub().finishRun(finish);

    assertThat(finished.getTotalMetrics()).isEqualTo(3);
    assertThat(curve()).containsExactly(List.of(0L, 3.0), List.of(1L, 2.0));
    assertThat(
            http.sql(
                "SELECT name, status, tags['team'], cardinality(tags), summary['best'], exit_code,"
                    + " length(error_message), contains(git_info, 'https://example.org/') FROM "
                    + project
                    + ".runs"))
        .containsExactly(List.of("näme", "FAILED", "b", 1L, "2", 3L, 2_048L, true));
    assertThat(http.sql("SELECT name, value FROM " + project + ".params ORDER BY name"))
        .containsExactly(List.of("lr", "0.1"), List.of("seed", "7"));

    assertThat(grpc.stub().finishRun(finish).getFinishedAt()).isEqualTo(finished.getFinishedAt());
    assertThat(
            grpc.log(run, "a", point("loss", 0, 3), point("loss", 1, 9), point("loss", 1, 2))
                .getDeduplicatedCount())
        .isEqualTo(3);
    assertThat(code(() -> grpc.stub().logTags(tags))).isEqualTo(Code.OK);
    assertThat(
            List.of(
                code(() -> grpc.finish(run)),
                code(() -> grpc.log(run, "b", point("loss", 2, 1))),
                code(() -> grpc.params(run, param("late", "1"))),
                code(() -> grpc.heartbeat(run)),
                code(() -> grpc.stub().initRun(again))))
        .containsOnly(Code.FAILED_PRECONDITION);
  }

  @Test
  void badPointsAreDroppedOrMendedWithAWarning() {
    RunId run = grpc.start(project);
    Instant past = Instant.parse("2020-01-01T00:00:00.000001Z");
    MetricPoint[] points = {
      at(point("acc@1", 0, Double.NaN), past),
      at(point("acc@1", 1, Double.NEGATIVE_INFINITY), Instant.now().plusSeconds(3_600)),
      at(point("acc@1", 2, Double.MIN_VALUE), Instant.EPOCH),
      point("", 0, 1),
      point("a\nb", 0, 1),
      point("_mlrun.x", 0, 1),
      point("x".repeat(257), 0, 1),
      point("acc@1", -1, 1)
    };

    LogMetricsResponse first = grpc.log(run, "a", points);
    LogMetricsResponse second = grpc.log(run, "a", points);
    LogMetricsResponse cut =
        grpc.stub()
            .withCompression("gzip")
            .logMetrics(GrpcRuns.batch(run, "big", rising("big", 0, 10_001)).build());

    assertThat(List.of(first.getAcceptedCount(), first.getDeduplicatedCount()))
        .containsExactly(3L, 0L);
    assertThat(codes(first.getWarningsList()))
        .containsExactly("INVALID_METRIC_NAME", "STEP_NEGATIVE", "CLOCK_SKEW");
    assertThat(first.getWarnings(0).getField()).isEqualTo("metrics[3].name");
    assertThat(List.of(second.getAcceptedCount(), second.getDeduplicatedCount()))
        .containsExactly(0L, 3L);
    assertThat(codes(second.getWarningsList())).contains("DUPLICATE_BATCH");
    assertThat(cut.getAcceptedCount()).isEqualTo(10_000);
    assertThat(codes(cut.getWarningsList())).containsExactly("BATCH_TRUNCATED");
    assertThat(code(() -> grpc.log(run, "a", point("other", 0, 1)))).isEqualTo(Code.ALREADY_EXISTS);
    assertThat(code(() -> grpc.log(RunId.newBuilder().setValue("nobody").build(), "a")))
        .isEqualTo(Code.NOT_FOUND);
    assertThat(
            List.of(
                code(() -> grpc.log(run, "", points)),
                code(() -> grpc.log(run, "b".repeat(65), points)),
                code(() -> grpc.log(run, "b", -1, points)),
                code(() -> grpc.log(RunId.getDefaultInstance(), "b", points)),
                code(
                    () ->
                        grpc.stub()
                            .logMetrics(
                                GrpcRuns.batch(run, "b", rising("n".repeat(200), 0, 6_000))
                                    .build())),
                code(() -> grpc.params(run, param("p", "\0"))),
                code(() -> grpc.start("system-x")),
                code(() -> grpc.finish(run, RunStatus.RUN_STATUS_CRASHED))))
        .containsOnly(Code.INVALID_ARGUMENT);

    assertThat(grpc.finish(run).getTotalMetrics()).isEqualTo(10_003);
    long now = Instant.now().getEpochSecond();
    assertThat(
            http.sql(
                "SELECT value, epoch_us(timestamp) = 1577836800000001, abs(epoch(timestamp) - "
                    + now
                    + ") < 200 FROM "
                    + project
                    + ".metrics WHERE name <> 'big' ORDER BY step"))
        .containsExactly(
            List.of("NaN", true, false),
            List.of("-Infinity", false, true),
            List.of(0.0, false, true));
  }

  @Test
  void theHigherSequenceWinsAndFinishReleasesWaitingBatches() {
    RunId run = grpc.start(project);
    grpc.log(run, "three", 3, point("loss", 0, 3));
    grpc.log(run, "one", 1, point("loss", 0, 1), point("loss", 1, 1));
    grpc.log(run, "five", 5, point("loss", 2, 5));

    grpc.finish(run);

    assertThat(curve()).containsExactly(List.of(0L, 3.0), List.of(1L, 1.0), List.of(2L, 5.0));
  }

  @Test
  void aStreamOfRisingStepsIsAnsweredInOrderAndMakesNoDeleteFile() throws Exception {
    RunId run = grpc.start(project);
    BlockingQueue<Object> replies = new LinkedBlockingQueue<>();
    StreamObserver<LogMetricsStreamRequest> stream = grpc.streams().logMetricsStream(into(replies));

    long step = 0;
    for (int commit = 0; commit < 3; commit++) {
      for (int size = 1; size <= 5; size++) {
        stream.onNext(
            LogMetricsStreamRequest.newBuilder()
                .setBatch(GrpcRuns.batch(run, "b" + step, rising("loss", step, size)))
                .build());
        step += size;
      }
      for (int size = 1; size <= 5; size++) {
        assertThat(((LogMetricsStreamResponse) next(replies)).getResponse().getAcceptedCount())
            .isEqualTo(size);
      }
      long sent = step;
      await().atMost(Duration.ofSeconds(60)).until(() -> curve().size() == sent);
    }
    stream.onNext(
        LogMetricsStreamRequest.newBuilder()
            .setBatch(GrpcRuns.batch(run, "b0", List.of()))
            .build());

    assertThat(next(replies)).isEqualTo(Code.ALREADY_EXISTS);
    JsonNode table = http.get("/api/v1/projects/" + project + "/tables/metrics").expect(200);
    assertThat(table.path("row_count").asLong()).isEqualTo(45);
    assertThat(table.path("delete_files").asLong(-1)).isZero();
  }

  @Test
  void revokingAKeyEndsItsOpenStream() throws Exception {
    JsonNode key =
        http.post(
                "/api/v1/keys",
                Map.of(
                    "name", "test", "projects", List.of(project), "permissions", List.of("write")))
            .expect(201);
    try (GrpcRuns writer = new GrpcRuns(stack.grpcAddress(), key.path("key").asText())) {
      LogMetricsStreamRequest request =
          LogMetricsStreamRequest.newBuilder()
              .setBatch(GrpcRuns.batch(writer.start(project), "a", rising("loss", 0, 1)))
              .build();
      BlockingQueue<Object> replies = new LinkedBlockingQueue<>();
      StreamObserver<LogMetricsStreamRequest> stream =
          writer.streams().logMetricsStream(into(replies));
      stream.onNext(request);
      assertThat(next(replies)).isInstanceOf(LogMetricsStreamResponse.class);

      http.delete("/api/v1/keys/" + key.path("id").asText()).expect(204);
      stream.onNext(request);

      assertThat(next(replies)).isEqualTo(Code.UNAUTHENTICATED);
    }
  }

  @Test
  void healthAndReflectionNeedNoKey() throws Exception {
    HealthCheckRequest check =
        HealthCheckRequest.newBuilder().setService("mlrun.v1.IngestService").build();
    await()
        .atMost(Duration.ofSeconds(60))
        .until(
            () ->
                HealthGrpc.newBlockingStub(grpc.channel).check(check).getStatus()
                    == ServingStatus.SERVING);

    BlockingQueue<Object> replies = new LinkedBlockingQueue<>();
    ServerReflectionGrpc.newStub(grpc.channel)
        .serverReflectionInfo(into(replies))
        .onNext(ServerReflectionRequest.newBuilder().setListServices("").build());

    assertThat(
            ((ServerReflectionResponse) next(replies)).getListServicesResponse().getServiceList())
        .map(ServiceResponse::getName)
        .contains("mlrun.v1.IngestService");
  }

  @Test
  void aPythonClientCompletesARun(@TempDir Path directory) throws Exception {
    String python = "/usr/bin/python3";
    Tools.assumeRuns("python3-grpcio for " + python, python, "-c", "import grpc");
    var output = directory.resolve("output.txt");
    ProcessBuilder command =
        new ProcessBuilder(python, "src/test/python/grpc_run.py", stack.grpcAddress(), project)
            .redirectErrorStream(true)
            .redirectOutput(output.toFile());
    command.environment().put("FIRN_API_KEY", stack.adminKey());

    Process client = command.start();
    try {
      assertThat(client.waitFor(90, TimeUnit.SECONDS)).isTrue();
    } finally {
      client.destroyForcibly();
    }

    assertThat(client.exitValue()).as(Files.readString(output)).isZero();
    assertThat(curve()).containsExactly(List.of(0L, 1.0), List.of(1L, 0.5), List.of(2L, 0.25));
    assertThat(
            http.sql(
                "SELECT r.name, status, exit_code, tags['language'], p.name, value FROM "
                    + project
                    + ".runs r JOIN "
                    + project
                    + ".params p USING (run_id)"))
        .containsExactly(List.of("from python", "FINISHED", 0L, "python", "lr", "0.1"));
  }

  private List<List<Object>> curve() {
    return http.sql("SELECT step, value FROM " + project + ".metrics ORDER BY step");
  }

  private static MetricPoint at(MetricPoint point, Instant time) {
    return point.toBuilder()
        .setTimestamp(Timestamps.fromMicros(ChronoUnit.MICROS.between(Instant.EPOCH, time)))
        .build();
  }

  private static List<MetricPoint> rising(String name, long from, int count) {
    return LongStream.range(from, from + count).mapToObj(step -> point(name, step, 1)).toList();
  }

  private static Object next(BlockingQueue<Object> replies) throws InterruptedException {
    return replies.poll(60, TimeUnit.SECONDS);
  }

  /** Queues each reply, and at last the status code. */
  private static <T> StreamObserver<T> into(BlockingQueue<Object> replies) {
    return new StreamObserver<>() {
      @Override
      public void onNext(T reply) {
        replies.add(reply);
      }

      @Override
      public void onError(Throwable failure) {
        replies.add(Status.fromThrowable(failure).getCode());
      }

      @Override
      public void onCompleted() {
        replies.add(Code.OK);
      }
    };
  }
}
