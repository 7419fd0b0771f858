package dev.firn.control.influx;

import dev.firn.control.access.NeedsNoKey;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.responses.ApiResponse;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.Response;
import java.util.List;
import java.util.Map;

/** InfluxDB's probe, from which clients read the version. */
@Path("/ping")
public final class PingResource {
  PingResource() {}

  @GET
  @NeedsNoKey
  @Operation(summary = "InfluxDB: check that the server answers")
  @ApiResponse(responseCode = "204", description = "It does; 200 with verbose=true")
  public Response influxPing(@Context ContainerRequestContext request) {
    boolean verbose = List.of("true", "1").contains(new Parameters(request).text("verbose"));
    return Dialect.V1.answer(
        () ->
            verbose ? Dialect.json(200, Map.of("version", Dialect.VERSION)) : Response.noContent());
  }
}
