package dev.firn.system;

import static dev.firn.system.GrpcRuns.code;
import static dev.firn.system.GrpcRuns.point;
import static dev.firn.system.Replies.refusal;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.rpc.RetryInfo;
import dev.firn.control.runs.wire.MetricPoint;
import dev.firn.control.runs.wire.RunId;
import dev.firn.core.database.StoredJson;
import dev.firn.core.error.ErrorCode;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import io.grpc.Status.Code;
import io.grpc.StatusRuntimeException;
import io.grpc.protobuf.StatusProto;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RunAccessIT {
  private final SharedStack stack = SharedStack.get();
  private final Http admin = stack.http();
  private final String project = stack.newProject();
  private final String id = UUID.randomUUID().toString();
  private final String run = "/api/v1/runs/" + id;

  @Test
  void onlyAWriterOfItsProjectCanTouchARun() {
    Map<String, Object> batch =
        Map.of("run_id", id, "metrics", List.of(Map.of("name", "x", "step", 1, "value", 1)));
    admin.post("/api/v1/runs", Map.of("project", project, "run_id", id)).expect(200);
    admin.post("/api/v1/ingest/batch", batch).expect(200);
    String other = stack.newProject();

    for (JsonNode key : List.of(newKey(other, "admin"), newKey(project, "read"))) {
      Http stranger = admin.withKey(key.path("key").asText());
      List.of(
              stranger.post("/api/v1/runs", Map.of("project", project)),
              stranger.post("/api/v1/runs", Map.of("project", other, "run_id", id)),
              stranger.post("/api/v1/ingest/batch", batch),
              stranger.post(run + "/heartbeat", ""),
              stranger.post(run + "/params", Map.of("params", List.of())),
              stranger.post(run + "/tags", Map.of()),
              stranger.post(run + "/finish", Map.of("status", "failed")),
              stranger.post(run + "/kill", ""),
              stranger.post(run + "/artifacts/uploads", Map.of("name", "a")),
              stranger.post(run + "/artifacts/uploads/" + id + "/finalize", Map.of()),
              stranger.delete(run),
              stranger.get("/api/v1/audit?project=" + project))
          .forEach(reply -> refusal(reply, ErrorCode.PERMISSION_DENIED));
      assertThat(heartbeat("x-api-key", key.path("key").asText()))
          .isEqualTo(Code.PERMISSION_DENIED);
    }
    assertThat(heartbeat("x-api-key", "firn_unknown")).isEqualTo(Code.UNAUTHENTICATED);
    assertThat(heartbeat("x-other", "no key")).isEqualTo(Code.UNAUTHENTICATED);
    assertThat(heartbeat("x-api-key", newKey(project, "write").path("key").asText()))
        .isEqualTo(Code.OK);
  }

  @Test
  void aProjectOverItsRateIsToldWhenToRetry() throws Exception {
    set(Map.of("runs_per_minute", 1, "points_per_second", 1)).expect(200);
    try (GrpcRuns grpc = new GrpcRuns(stack.grpcAddress(), stack.adminKey())) {
      RunId started = grpc.start(project);
      refusal(admin.post("/api/v1/runs", Map.of("project", project)), ErrorCode.TOO_MANY_REQUESTS);
      MetricPoint[] points =
          IntStream.range(0, 600).mapToObj(step -> point("x", step, 1)).toArray(MetricPoint[]::new);
      assertThat(grpc.log(started, "a", points).getAcceptedCount()).isEqualTo(600);

      StatusRuntimeException refused =
          catchThrowableOfType(StatusRuntimeException.class, () -> grpc.log(started, "b", points));

      assertThat(refused.getStatus().getCode()).isEqualTo(Code.RESOURCE_EXHAUSTED);
      assertThat(
              StatusProto.fromThrowable(refused)
                  .getDetails(1)
                  .unpack(RetryInfo.class)
                  .getRetryDelay()
                  .getSeconds())
          .isBetween(300L, 600L);
      set(Map.of()).expect(200);
      assertThat(grpc.log(started, "b", points).getAcceptedCount()).isEqualTo(600);
    }
    refusal(set(Map.of("points_per_second", 0)), ErrorCode.INVALID_ARGUMENT);
    refusal(set(Map.of("deduplication_window_seconds", 86_401)), ErrorCode.INVALID_ARGUMENT);
  }

  @Test
  void theAuditTrailSaysWhoDidWhatInTheReadersProjects() {
    JsonNode key = newKey(project, "admin");
    String actor = key.path("id").asText();
    Http owner = admin.withKey(key.path("key").asText());
    newKey("*", "read");
    String revoked = newKey(project, "read").path("id").asText();
    owner.delete("/api/v1/keys/" + revoked).expect(204);
    owner
        .post("/api/v1/runs", Map.of("project", project, "run_id", id, "config", Map.of("lr", 1)))
        .expect(200);
    owner
        .post(run + "/tags", Map.of("tags", List.of(Map.of("key", "k", "value", "v"))))
        .expect(200);
    set(Map.of()).expect(200);
    owner.post(run + "/kill", "").expect(200);
    owner.delete("/api/v1/projects/" + project + "/tables/params").expect(204);
    refusal(owner.delete("/api/v1/projects/" + project + "/tables/params"), ErrorCode.NOT_FOUND);
    owner.delete(run).expect(204);

    JsonNode first = owner.get("/api/v1/audit?limit=6").expect(200);
    JsonNode second = owner.get("/api/v1/audit?before=" + first.path("next_before")).expect(200);

    assertThat(
            Stream.of(first, second)
                .flatMap(page -> page.path("events").valueStream())
                .map(
                    event ->
                        event.path("action").asText()
                            + (event.path("actor").asText().equals(actor)
                                ? ""
                                : " by " + event.path("actor").asText())))
        .containsExactly(
            "run.deleted",
            "table.dropped",
            "run.ended",
            "settings.changed by administrator",
            "run.tags_changed",
            "run.params_added",
            "run.created",
            "key.revoked",
            "key.created by administrator",
            "key.created by administrator");
    assertThat(second.path("next_before").isNull()).isTrue();
    assertThat(second.toString()).doesNotContain(key.path("key").asText());
    assertThat(
            admin
                .get("/api/v1/audit?action=run.ended&subject=" + id + "&project=" + project)
                .expect(200)
                .findValuesAsText("status"))
        .containsExactly("killed");
    refusal(owner.get("/api/v1/audit?limit=0"), ErrorCode.INVALID_ARGUMENT);
  }

  private Code heartbeat(String header, String value) {
    try (GrpcRuns grpc = new GrpcRuns(stack.grpcAddress(), header, value)) {
      return code(() -> grpc.heartbeat(RunId.newBuilder().setValue(id).build()));
    }
  }

  private Http.Reply set(Map<String, Integer> settings) {
    return admin.send(
        admin
            .request("/api/v1/projects/" + project + "/settings")
            .header("Content-Type", "application/json")
            .PUT(BodyPublishers.ofString(StoredJson.write(settings))));
  }

  private JsonNode newKey(String scope, String permission) {
    return admin
        .post(
            "/api/v1/keys",
            Map.of("name", "test", "projects", List.of(scope), "permissions", List.of(permission)))
        .expect(201);
  }
}
