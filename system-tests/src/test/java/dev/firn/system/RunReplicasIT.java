package dev.firn.system;

import static dev.firn.system.GrpcRuns.code;
import static dev.firn.system.GrpcRuns.codes;
import static dev.firn.system.GrpcRuns.param;
import static dev.firn.system.GrpcRuns.point;
import static dev.firn.system.GrpcRuns.tag;
import static dev.firn.system.Replies.refusal;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import com.nimbusds.jwt.SignedJWT;
import dev.firn.control.ControlPlane;
import dev.firn.control.runs.wire.InitRunResponse;
import dev.firn.control.runs.wire.LogMetricsResponse;
import dev.firn.control.runs.wire.LogTagsRequest;
import dev.firn.control.runs.wire.MetricPoint;
import dev.firn.control.runs.wire.RunId;
import dev.firn.control.runs.wire.RunStatus;
import dev.firn.core.error.ErrorCode;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import io.grpc.Status.Code;
import java.io.IOException;
import java.net.http.HttpRequest.BodyPublishers;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** A second replica beside the shared stack's, with limits that a test can reach. */
class RunReplicasIT {
  private static final String SETTINGS =
      """
      housekeeping_interval: 200ms
      runs:
        heartbeat_timeout: 1s
        resume_token_lifetime: 1s
        max_metric_names: 5
        advised: {points_per_run: 100, params_per_run: 1, tags_per_run: 1, running_per_project: 1}
      """;

  private static SharedStack stack;
  private static ControlPlane replica;
  private static GrpcRuns first;
  private static GrpcRuns second;

  private final Http http = stack.http();
  private final String project = stack.newProject();

  @BeforeAll
  static void startReplica() throws IOException {
    stack = SharedStack.get();
    ObjectNode settings = stack.embedded().controlPlaneSettings();
    settings.setAll((ObjectNode) new YAMLMapper().readTree(SETTINGS));
    replica = ControlPlane.start(settings);
    first = new GrpcRuns(stack.grpcAddress(), stack.adminKey());
    second = new GrpcRuns("127.0.0.1:" + replica.grpcPort(), stack.adminKey());
  }

  @AfterAll
  static void stopReplica() {
    first.close();
    second.close();
    replica.close();
  }

  @Test
  void aSilentRunCrashesAndAnExpiredTokenCannotResumeIt() {
    InitRunResponse started = second.stub().initRun(GrpcRuns.newRun(project).build());

    patiently().until(() -> count("runs WHERE status = 'CRASHED'") == 1);

    assertThatThrownBy(() -> first.resume(project, started.getRunId(), started.getResumeToken()))
        .hasMessageContainingAll("FAILED_PRECONDITION", "expired");
  }

  @Test
  void aCrashedRunTakesDataAndOnlyOneUseOfItsTokenResumesIt() {
    InitRunResponse started = first.stub().initRun(GrpcRuns.newRun(project).build());
    RunId run = started.getRunId();
    String token = started.getResumeToken();
    timeOutAfter("1 ms", run);
    patiently().until(() -> status(run).equals("CRASHED"));

    assertThat(first.log(run, "a", point("loss", 0, 1)).getAcceptedCount()).isEqualTo(1);
    assertThat(first.heartbeat(run).getRequestResync()).isTrue();
    assertThat(code(() -> first.resume(project, run, ""))).isEqualTo(Code.FAILED_PRECONDITION);
    String unsigned = token.substring(0, token.lastIndexOf('.') + 1) + "A".repeat(43);
    assertThat(code(() -> first.resume(project, run, unsigned))).isEqualTo(Code.INVALID_ARGUMENT);
    assertThat(code(() -> first.resume(project, first.start(project), token)))
        .isEqualTo(Code.INVALID_ARGUMENT);

    timeOutAfter("1 hour", run);
    List<InitRunResponse> racers = together(8, index -> either(index).resume(project, run, token));

    assertThat(racers).filteredOn(InitRunResponse::getResumed).hasSize(1);
    // As for a client whose reply was lost: it is told so, and gets the token that now counts.
    InitRunResponse late = first.resume(project, run, token);
    assertThat(late.getResumed()).isFalse();
    assertThat(codes(late.getWarningsList())).containsExactly("RESUME_TOKEN_STALE");
    timeOutAfter("1 ms", run);
    patiently().until(() -> status(run).equals("CRASHED"));
    timeOutAfter("1 hour", run);
    assertThat(code(() -> first.resume(project, run, token))).isEqualTo(Code.FAILED_PRECONDITION);
    assertThat(first.resume(project, run, late.getResumeToken()).getResumed()).isTrue();
    assertThat(
            http.get("/api/v1/audit?action=run.crashed&subject=" + run.getValue())
                .expect(200)
                .path("events"))
        .hasSize(2);
  }

  @Test
  void neitherAnOutageOfFirnNorWritingToAnotherReplicaCrashesARun() {
    RunId quiet = first.start(project);
    RunId silent = first.start(project);
    RunId writing = first.start(project);
    // What Postgres holds when the replicas come back after an hour.
    execute(
        "UPDATE runs SET heartbeat_at = now() - interval '1 hour' WHERE run_id = ?",
        quiet.getValue());
    execute("UPDATE run_clock SET ticked_at = now() - interval '1 hour'");
    timeOutAfter("3 s", writing);
    timeOutAfter("4 s", silent);

    patiently()
        .until(
            () -> {
              second.log(writing, UUID.randomUUID().toString(), point("loss", 0, 1));
              return status(silent).equals("CRASHED");
            });

    assertThat(List.of(status(quiet), status(writing))).containsOnly("RUNNING");
    first.finish(silent, RunStatus.RUN_STATUS_FAILED);
    assertThat(status(silent)).isEqualTo("FAILED");
  }

  @Test
  void aResumedRunReplacesEarlierStepsWhetherOrNotItsSequencesStartAgain() throws Exception {
    InitRunResponse started = first.stub().initRun(GrpcRuns.newRun(project).build());
    RunId run = started.getRunId();
    for (int step = 1; step <= 4; step++) {
      either(step).log(run, "old" + step, step, point("loss", step, 0));
    }
    second.log(run, "old6", 6, point("loss", 5, 6));

    String token = first.resume(project, run, started.getResumeToken()).getResumeToken();
    assertThat(SignedJWT.parse(token).getJWTClaimsSet().getLongClaim("sequence_checkpoint"))
        .isEqualTo(6);
    assertThat(second.log(run, "old4", 4, point("loss", 4, 0)).getDeduplicatedCount()).isEqualTo(1);
    second.log(run, "old5", 5, point("loss", 5, 5));
    second.log(run, "goes on", 7, point("loss", 2, 7), point("loss", 3, 7), point("loss", 4, 7));

    second.resume(project, run, token);
    first.log(run, "anew0", 0, point("loss", 3, 10), point("loss", 4, 10));
    second.log(run, "anew1", 1, point("loss", 4, 11));
    first.finish(run);

    assertThat(http.sql("SELECT value FROM " + project + ".metrics ORDER BY step"))
        .containsExactly(List.of(0.0), List.of(7.0), List.of(10.0), List.of(11.0), List.of(6.0));
  }

  @Test
  void everyPointThatAnyReplicaAcceptedIsThereWhenFinishReturns() {
    RunId run = first.start(project);
    AtomicLong steps = new AtomicLong();
    AtomicLong accepted = new AtomicLong();

    List<List<Long>> seen =
        together(
            5,
            index -> {
              if (index == 0) {
                patiently().until(() -> accepted.get() > 40);
                return List.of(first.finish(run).getTotalMetrics(), count("metrics"));
              }
              Code outcome;
              do {
                long step = steps.incrementAndGet();
                outcome =
                    code(
                        () ->
                            accepted.addAndGet(
                                second
                                    .log(run, "b" + step, point("loss", step, 1))
                                    .getAcceptedCount()));
              } while (outcome == Code.OK && steps.get() < 4_000);
              assertThat(outcome).isEqualTo(Code.FAILED_PRECONDITION);
              return List.<Long>of();
            });

    assertThat(seen.get(0)).containsOnly(accepted.get());
  }

  @Test
  void theRunsTableEndsUpRightAfterRacingChangesAndAfterAChangeThatNoOneSent() {
    RunId run = first.start(project);
    together(
        6,
        index ->
            either(index)
                .stub()
                .logTags(
                    LogTagsRequest.newBuilder()
                        .setRunId(run)
                        .addTags(tag("k" + index, "v"))
                        .build()));
    together(2, index -> either(index).finish(run));
    assertThat(http.sql("SELECT status, cardinality(tags) FROM " + project + ".runs"))
        .containsExactly(List.of("FINISHED", 6L));

    // What a replica leaves that dies right after its transaction.
    execute(
        "UPDATE runs SET name = 'renamed', version = version + 1 WHERE run_id = ?", run.getValue());
    execute("INSERT INTO run_params (run_id, name, value) VALUES (?, 'lr', '1')", run.getValue());

    patiently().until(() -> count("runs WHERE name = 'renamed'") == 1 && count("params") == 1);
  }

  @Test
  void aDeletedRunLeavesNoRowAndItsIdStartsAfresh() {
    RunId run = first.start(project);
    RunId abandoned = first.start(project);
    for (RunId each : List.of(run, abandoned, first.start(project))) {
      first.params(each, param("lr", "1"));
      second.log(each, "a", each.equals(run) ? 5 : 1, point("loss", 0, 1));
    }
    patiently().until(() -> count("params") == 3);

    http.delete("/api/v1/runs/" + run.getValue()).expect(204);

    assertThat(List.of(count("metrics"), count("runs"), count("params"))).containsOnly(2L);
    refusal(http.delete("/api/v1/runs/" + run.getValue()), ErrorCode.NOT_FOUND);
    first.resume(project, run, "");
    assertThat(second.log(run, "a", 1, point("loss", 0, 1)).getAcceptedCount()).isEqualTo(1);
    // What a replica leaves that dies before it has removed the rows.
    execute(
        "WITH gone AS (DELETE FROM runs WHERE run_id = ? RETURNING run_id, serial, project) INSERT"
            + " INTO run_deletions SELECT *, now() - interval '1 hour' FROM gone",
        abandoned.getValue());
    first.finish(run);
    patiently().until(() -> count("params") == 1);
    assertThat(List.of(count("metrics"), count("runs"))).containsOnly(2L);
  }

  @Test
  void limitsOnNamesDropPointsAndAdvisedAmountsOnlyWarn() {
    RunId run = first.start(project);
    assertThat(codes(second.stub().initRun(GrpcRuns.newRun(project).build()).getWarningsList()))
        .containsExactly("SOFT_LIMIT");
    assertThat(codes(second.params(run, param("a", "1"), param("b", "1")).getWarningsList()))
        .containsExactly("SOFT_LIMIT");
    first.log(run, "1", point("a", 0, 1), point("b", 0, 1), point("c", 0, 1));

    assertThat(codes(second.log(run, "2", point("d", 0, 1)).getWarningsList()))
        .containsExactly("CARDINALITY_LIMIT_APPROACHING");
    LogMetricsResponse full =
        second.log(run, "3", point("e", 0, 1), point("f", 0, 1), point("a", 1, 1));

    assertThat(full.getAcceptedCount()).isEqualTo(2);
    assertThat(codes(full.getWarningsList())).contains("CARDINALITY_LIMIT_EXCEEDED");
    assertThat(
            codes(
                second
                    .log(
                        run,
                        "4",
                        IntStream.range(0, 50)
                            .mapToObj(step -> point("a", step, 1))
                            .toArray(MetricPoint[]::new))
                    .getWarningsList()))
        .containsExactly("SOFT_LIMIT");
  }

  @Test
  void afterItsProjectsWindowABatchIsNewToTheReplicasAndToTheJob() {
    http.send(
            http.request("/api/v1/projects/" + project + "/settings")
                .header("Content-Type", "application/json")
                .PUT(BodyPublishers.ofString("{\"deduplication_window_seconds\": 1}")))
        .expect(200);
    RunId run = first.start(project);
    second.log(run, "a", point("loss", 0, 1));
    second.log(run, "b", point("loss", 0, 2));
    Instant over = Instant.now().plusSeconds(3);
    patiently()
        .until(
            () ->
                stack
                    .jdbi()
                    .withHandle(
                        handle ->
                            handle
                                .select("SELECT min(settled_time) > ? FROM log_positions", over)
                                .mapTo(boolean.class)
                                .one()));
    // Spares the wait for the margin by which a receipt outlives its window.
    execute(
        "UPDATE receipts SET expires_at = expires_at - interval '1 minute' WHERE project = ?",
        project);

    patiently().until(() -> second.log(run, "a", point("loss", 0, 1)).getAcceptedCount() == 1);

    first.finish(run);
    assertThat(http.sql("SELECT value FROM " + project + ".metrics")).containsExactly(List.of(1.0));
  }

  private long count(String from) {
    return http.sqlLong("SELECT count(*) FROM " + project + "." + from);
  }

  private static GrpcRuns either(int index) {
    return index % 2 == 0 ? first : second;
  }

  private static String status(RunId run) {
    return stack
        .jdbi()
        .withHandle(
            handle ->
                handle
                    .select("SELECT status FROM runs WHERE run_id = ?", run.getValue())
                    .mapTo(String.class)
                    .one());
  }

  private static void timeOutAfter(String interval, RunId run) {
    execute(
        "UPDATE runs SET heartbeat_timeout = CAST(? AS interval) WHERE run_id = ?",
        interval,
        run.getValue());
  }

  private static void execute(String sql, Object... arguments) {
    stack.jdbi().useHandle(handle -> handle.execute(sql, arguments));
  }

  private static ConditionFactory patiently() {
    return await().atMost(Duration.ofSeconds(60));
  }

  private static <T> List<T> together(int count, IntFunction<T> call) {
    try {
      return Replies.race(count, call);
    } catch (Exception e) {
      throw new AssertionError(e);
    }
  }
}
