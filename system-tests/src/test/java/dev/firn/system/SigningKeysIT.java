package dev.firn.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.control.runs.wire.InitRunResponse;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import io.grpc.Status;
import java.net.URI;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;

/** Isolated, because a revocation ends every other test's tokens and URLs. */
@Isolated
class SigningKeysIT {
  private final SharedStack stack = SharedStack.get();
  private final Http http = stack.http();
  private final String project = stack.newProject();

  @Test
  void whatWasSignedOutlivesARotationButNotARevocation() throws Exception {
    try (GrpcRuns grpc = new GrpcRuns(stack.grpcAddress(), stack.adminKey())) {
      InitRunResponse run = grpc.stub().initRun(GrpcRuns.newRun(project).build());
      URI old = uploadUrl();

      http.post("/api/v1/signing-keys/rotate", Map.of()).expect(204);
      assertThat(Presigned.put(old, "text/plain", "a")).isEqualTo(200);
      String token = grpc.resume(project, run.getRunId(), run.getResumeToken()).getResumeToken();
      URI recent = uploadUrl();

      assertThat(Operator.firn("keys", "rotate-signing", "--revoke-previous").status()).isZero();
      assertThat(Presigned.put(old, "text/plain", "a")).isEqualTo(403);
      assertThat(Presigned.put(recent, "text/plain", "a")).isEqualTo(403);
      assertThat(GrpcRuns.code(() -> grpc.resume(project, run.getRunId(), token)))
          .isEqualTo(Status.Code.INVALID_ARGUMENT);
      assertThat(Presigned.put(uploadUrl(), "text/plain", "a")).isEqualTo(200);
      assertThat(http.get("/api/v1/audit?action=signing_keys.rotated").expect(200).path("events"))
          .hasSize(2);
    }
  }

  private URI uploadUrl() {
    return URI.create(
        http.post(
                "/api/v1/projects/" + project + "/uploads",
                Map.of("name", "a", "content_type", "text/plain"))
            .expect(201)
            .path("presigned_url")
            .asText());
  }
}
