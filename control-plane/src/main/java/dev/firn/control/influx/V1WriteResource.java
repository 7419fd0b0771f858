package dev.firn.control.influx;

import dev.firn.control.access.ChecksOwnKey;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.responses.ApiResponse;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.Response;
import java.util.Map;

/** The write route of InfluxDB 1. */
@Path("/write")
public final class V1WriteResource {
  private static final Map<String, Precision> PRECISIONS =
      Map.of(
          "n", Precision.NANOSECONDS,
          "ns", Precision.NANOSECONDS,
          "u", Precision.MICROSECONDS,
          "us", Precision.MICROSECONDS,
          "ms", Precision.MILLISECONDS,
          "s", Precision.SECONDS,
          "m", Precision.MINUTES,
          "h", Precision.HOURS);

  private final Credentials credentials;
  private final PointWriter writer;

  V1WriteResource(Credentials credentials, PointWriter writer) {
    this.credentials = credentials;
    this.writer = writer;
  }

  @POST
  @ChecksOwnKey
  @Operation(summary = "InfluxDB 1: write line protocol", description = InfluxApi.ACCESS)
  @ApiResponse(responseCode = "204", description = "The points are on the log")
  public Response influxWriteV1(@Context ContainerRequestContext request) {
    return Dialect.V1.answer(
        () -> {
          Parameters query = new Parameters(request);
          PointWriter.Outcome outcome =
              writer.write(
                  query.project(Dialect.V1, credentials.caller(request)),
                  request,
                  query.choice("precision", PRECISIONS, Precision.NANOSECONDS),
                  PointWriter.Tolerance.KEEP_GOOD_LINES);
          return outcome.dropped() == 0
              ? Response.noContent()
              : Dialect.V1.error(400, outcome.summary());
        });
  }
}
