package dev.firn.system;

import static dev.firn.system.GrpcRuns.code;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.control.runs.wire.ArtifactMetadata;
import dev.firn.control.runs.wire.ArtifactType;
import dev.firn.control.runs.wire.CreateArtifactUploadRequest;
import dev.firn.control.runs.wire.CreateArtifactUploadResponse;
import dev.firn.control.runs.wire.FinalizeArtifactUploadRequest;
import dev.firn.control.runs.wire.RunId;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import io.grpc.Status.Code;
import java.net.URI;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class ArtifactsIT {
  private static final String HELLO_MD5 = "5d41402abc4b2a76b9719d911017c592";
  private static final ArtifactMetadata MODEL =
      ArtifactMetadata.newBuilder()
          .setName("../../model.txt")
          .setType(ArtifactType.ARTIFACT_TYPE_MODEL)
          .setMimeType("text/plain")
          .setStep(0)
          .build();
  private static final String PROJECT = SharedStack.get().newProject();

  private final SharedStack stack = SharedStack.get();
  private final Http http = stack.http();
  private final GrpcRuns grpc = new GrpcRuns(stack.grpcAddress(), stack.adminKey());
  private final RunId run = grpc.start(PROJECT);
  private final String path = "/api/v1/runs/" + run.getValue();

  @AfterEach
  void disconnect() {
    grpc.close();
  }

  @Test
  void anArtifactIsCheckedCountedListedAndDeletedWithItsRun() {
    CreateArtifactUploadResponse ticket = create();
    assertThat(ticket.getRequiredHeadersMap()).isEqualTo(Map.of("Content-Type", "text/plain"));
    assertThat(code(() -> finalizeHello(grpc, ticket))).isEqualTo(Code.FAILED_PRECONDITION);
    put(ticket, "hello");
    CreateArtifactUploadResponse wrong = put(create(), "jello");
    CreateArtifactUploadResponse late = put(create(), "hello");

    ArtifactMetadata artifact = finalizeHello(grpc, ticket);

    assertThat(artifact.toBuilder().clearCreatedAt().build())
        .isEqualTo(MODEL.toBuilder().setSizeBytes(5).setMd5Checksum(HELLO_MD5).build());
    assertThat(code(() -> finalizeHello(grpc, wrong))).isEqualTo(Code.INVALID_ARGUMENT);
    assertThat(code(() -> finalizeHello(grpc, wrong))).isEqualTo(Code.NOT_FOUND);
    assertThat(grpc.finish(run).getTotalArtifacts()).isEqualTo(1);
    assertThat(finalizeHello(grpc, ticket)).isEqualTo(artifact);
    assertThat(code(() -> finalizeHello(grpc, late))).isEqualTo(Code.FAILED_PRECONDITION);
    assertThat(code(this::create)).isEqualTo(Code.FAILED_PRECONDITION);

    put(ticket, "changed");
    JsonNode listed = http.get(path + "/artifacts").expect(200).path("artifacts");
    assertThat(listed.findValuesAsText("name")).containsExactly(MODEL.getName());
    URI download = URI.create(listed.at("/0/download_url").asText());
    assertThat(Presigned.get(download).body()).isEqualTo("hello");

    http.delete(path).expect(204);
    assertThat(Presigned.get(download).statusCode()).isEqualTo(404);
    http.post("/api/v1/runs", Map.of("project", PROJECT, "run_id", run.getValue())).expect(200);
    assertThat(http.get(path + "/artifacts").expect(200).path("artifacts")).isEmpty();
  }

  @Test
  void anArtifactIsOutOfReachOfOtherProjectsRunsAndRoutes() {
    CreateArtifactUploadResponse ticket = put(create(), "hello");
    Map<String, Object> outsider =
        Map.of(
            "name", "t", "projects", List.of(stack.newProject()), "permissions", List.of("admin"));
    String key = http.post("/api/v1/keys", outsider).expect(201).path("key").asText();

    try (GrpcRuns stranger = new GrpcRuns(stack.grpcAddress(), key)) {
      assertThat(code(() -> finalizeHello(stranger, ticket))).isEqualTo(Code.PERMISSION_DENIED);
    }
    http.withKey(key).get(path + "/artifacts").expect(403);
    String upload = "/uploads/" + ticket.getUploadId();
    http.delete("/api/v1/projects/" + PROJECT + upload).expect(404);
    String other = "/api/v1/runs/" + grpc.start(PROJECT).getValue();
    http.post(other + "/artifacts" + upload + "/finalize", Map.of()).expect(404);
  }

  @Test
  void aRunHasAHundredOpenUploadsAtMost() {
    http.post(path + "/artifacts/uploads", Map.of("name", "a", "type", "poem")).expect(400);
    CreateArtifactUploadResponse first = put(create(), "hello");
    for (int open = 1; open < 100; open++) {
      create();
    }
    assertThat(code(this::create)).isEqualTo(Code.RESOURCE_EXHAUSTED);
    finalizeHello(grpc, first);
    assertThat(code(this::create)).isEqualTo(Code.OK);
  }

  private CreateArtifactUploadResponse create() {
    return grpc.stub()
        .createArtifactUpload(
            CreateArtifactUploadRequest.newBuilder()
                .setRunId(run)
                .setMetadata(MODEL)
                .setExpectedSizeBytes(5)
                .build());
  }

  private static CreateArtifactUploadResponse put(
      CreateArtifactUploadResponse ticket, String text) {
    assertThat(Presigned.put(URI.create(ticket.getPresignedUrl()), "text/plain", text))
        .isEqualTo(200);
    return ticket;
  }

  private static ArtifactMetadata finalizeHello(GrpcRuns as, CreateArtifactUploadResponse ticket) {
    return as.stub()
        .finalizeArtifactUpload(
            FinalizeArtifactUploadRequest.newBuilder()
                .setUploadId(ticket.getUploadId())
                .setActualSizeBytes(5)
                .setMd5Checksum(HELLO_MD5)
                .build())
        .getArtifact();
  }
}
