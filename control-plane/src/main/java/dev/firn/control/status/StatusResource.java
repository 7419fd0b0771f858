package dev.firn.control.status;

import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;

/**
 * Tells any key how Firn is. Unlike the health check, it answers 200 also when a part is unwell.
 */
@Path("/api/v1/status")
@Produces(MediaType.APPLICATION_JSON)
public final class StatusResource {
  private final Diagnosis diagnosis;

  public StatusResource(Diagnosis diagnosis) {
    this.diagnosis = diagnosis;
  }

  @GET
  @Requires(
      value = Permission.READ,
      or = {Permission.WRITE, Permission.OVERWRITE})
  @Operation(summary = "Say which parts are unwell and what to do, with the rate and the lag")
  public Status readStatus(@Context Caller caller) {
    return diagnosis.status(caller);
  }
}
