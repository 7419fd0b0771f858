package dev.firn.control.access;

import dev.firn.control.audit.AuditEvent;
import dev.firn.control.audit.AuditTrail;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.responses.ApiResponse;
import jakarta.ws.rs.Consumes;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/** Rotates the secrets behind resume tokens and the local store's URLs. */
@Path("/api/v1/signing-keys/rotate")
@Produces(MediaType.APPLICATION_JSON)
public final class SigningKeysResource {
  /** {@code revokePrevious} is for a leak: all that was signed so far stops working now. */
  record Rotation(boolean revokePrevious) {}

  private final SigningKey tokens;
  private final SigningKey urls;
  private final Duration tokenLifetime;
  private final Duration urlLifetime;
  private final AuditTrail audit;

  public SigningKeysResource(
      Jdbi jdbi, Duration tokenLifetime, Duration urlLifetime, AuditTrail audit) {
    this.tokens = SigningKey.forResumeTokens(jdbi);
    this.urls = SigningKey.forUrls(jdbi);
    this.tokenLifetime = tokenLifetime;
    this.urlLifetime = urlLifetime;
    this.audit = audit;
  }

  @POST
  @Consumes(MediaType.APPLICATION_JSON)
  @Requires(Permission.ADMIN)
  @Operation(summary = "Replace the secrets that sign resume tokens and URLs")
  @ApiResponse(responseCode = "204", description = "Rotated")
  public void rotateSigningKeys(@Context Caller caller, @Nullable Rotation request) {
    caller.require(Permission.ADMIN, Caller.ALL_PROJECTS);
    boolean revoke = request != null && request.revokePrevious();
    audit.recording(
        new AuditEvent(
            caller.keyId(),
            "signing_keys.rotated",
            List.of(Caller.ALL_PROJECTS),
            "signing-keys",
            Map.of("revoke_previous", revoke)),
        () -> {
          tokens.rotate(revoke ? Duration.ZERO : tokenLifetime);
          urls.rotate(revoke ? Duration.ZERO : urlLifetime);
        });
  }
}
