package dev.firn.control.access;

import com.google.common.hash.HashCode;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.responses.ApiResponse;
import jakarta.validation.Valid;
import jakarta.validation.constraints.NotNull;
import jakarta.ws.rs.Consumes;
import jakarta.ws.rs.DELETE;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;

/** Signs a browser in and out. */
@Path("/api/v1/sessions")
@Produces(MediaType.APPLICATION_JSON)
public final class SessionsResource {
  record NewSession(@NotNull String token) {
    @Override
    public String toString() {
      return "NewSession";
    }
  }

  private final Sessions sessions;

  public SessionsResource(ApiKeys keys) {
    this.sessions = keys.sessions();
  }

  @POST
  @Path("/tokens")
  @Requires(
      value = Permission.READ,
      or = {Permission.WRITE, Permission.OVERWRITE})
  @Operation(summary = "Get a token that starts one session of this key, within 10 minutes")
  public Sessions.SignInToken createSignInToken(@Context Caller caller) {
    if (caller.session() != null) {
      throw new FirnException(
          ErrorCode.PERMISSION_DENIED, "A session cannot start another: send the key itself");
    }
    return sessions.issueToken(caller.keyId());
  }

  @POST
  @Consumes(MediaType.APPLICATION_JSON)
  @NeedsNoKey
  @Operation(summary = "Exchange a token for a session, whose secret serves as a key for 12 hours")
  public Sessions.Session startSession(@NotNull @Valid NewSession request) {
    return sessions.exchange(request.token());
  }

  @DELETE
  @Path("/current")
  @Requires(
      value = Permission.READ,
      or = {Permission.WRITE, Permission.OVERWRITE})
  @Operation(summary = "End the session that makes this request")
  @ApiResponse(responseCode = "204", description = "Ended")
  public void endSession(@Context Caller caller) {
    HashCode session = caller.session();
    if (session == null) {
      throw new FirnException(ErrorCode.NOT_FOUND, "This request has a key, not a session");
    }
    sessions.end(session);
  }
}
