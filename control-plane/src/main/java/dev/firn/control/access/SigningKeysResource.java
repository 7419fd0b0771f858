package dev.firn.control.access;

import dev.firn.control.audit.AuditEvent;
import dev.firn.control.audit.AuditTrail;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.responses.ApiResponse;
import jakarta.ws.rs.DefaultValue;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.QueryParam;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jdbi.v3.core.Jdbi;

/** Rotates the secrets behind resume tokens and the local store's URLs. */
@Path("/api/v1/signing-keys/rotate")
@Produces(MediaType.APPLICATION_JSON)
public final class SigningKeysResource {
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

  /** Revoking is for a leak: all that was signed so far stops working now. */
  @POST
  @Requires(Permission.ADMIN)
  @Operation(summary = "Replace the secrets that sign resume tokens and URLs")
  @ApiResponse(responseCode = "204", description = "Rotated")
  public void rotateSigningKeys(
      @Context Caller caller,
      @QueryParam("revoke_previous") @DefaultValue("false") String revokePrevious) {
    caller.require(Permission.ADMIN, Caller.ALL_PROJECTS);
    boolean revoke = revokePrevious.equals("true");
    if (!revoke && !revokePrevious.equals("false")) {
      throw new FirnException(ErrorCode.INVALID_ARGUMENT, "revoke_previous must be true or false")
          .with("revoke_previous", revokePrevious);
    }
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
