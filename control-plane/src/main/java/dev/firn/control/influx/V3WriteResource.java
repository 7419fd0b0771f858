package dev.firn.control.influx;

import dev.firn.control.access.ChecksOwnKey;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.responses.ApiResponse;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.Response;
import java.util.List;
import java.util.Map;

/** The write route of InfluxDB 3. Writes are always synced, whatever {@code no_sync} says. */
@Path("/api/v3/write_lp")
public final class V3WriteResource {
  private static final Map<String, PointWriter.Tolerance> PARTIAL =
      Map.of(
          "true",
          PointWriter.Tolerance.KEEP_GOOD_LINES,
          "false",
          PointWriter.Tolerance.ALL_OR_NONE);
  private static final Map<String, Precision> PRECISIONS =
      Map.ofEntries(
          Map.entry("auto", Precision.AUTO),
          Map.entry("second", Precision.SECONDS),
          Map.entry("s", Precision.SECONDS),
          Map.entry("millisecond", Precision.MILLISECONDS),
          Map.entry("ms", Precision.MILLISECONDS),
          Map.entry("microsecond", Precision.MICROSECONDS),
          Map.entry("us", Precision.MICROSECONDS),
          Map.entry("u", Precision.MICROSECONDS),
          Map.entry("nanosecond", Precision.NANOSECONDS),
          Map.entry("ns", Precision.NANOSECONDS),
          Map.entry("n", Precision.NANOSECONDS));

  record LineError(String originalLine, int lineNumber, String errorMessage) {}

  record LineErrors(String error, Object data) {}

  private final Credentials credentials;
  private final PointWriter writer;

  V3WriteResource(Credentials credentials, PointWriter writer) {
    this.credentials = credentials;
    this.writer = writer;
  }

  @POST
  @ChecksOwnKey
  @Operation(summary = "InfluxDB 3: write line protocol", description = InfluxApi.ACCESS)
  @ApiResponse(responseCode = "204", description = "The points are on the log")
  public Response influxWriteV3(@Context ContainerRequestContext request) {
    return Dialect.V3.answer(
        () -> {
          Parameters query = new Parameters(request);
          String project = query.project(Dialect.V3, credentials.caller(request));
          PointWriter.Tolerance tolerance =
              query.choice("accept_partial", PARTIAL, PointWriter.Tolerance.KEEP_GOOD_LINES);
          PointWriter.Outcome outcome =
              writer.write(
                  project,
                  request,
                  query.choice("precision", PRECISIONS, Precision.AUTO),
                  tolerance);
          return outcome.dropped() == 0 ? Response.noContent() : refusal(outcome, tolerance);
        });
  }

  private static Response.ResponseBuilder refusal(
      PointWriter.Outcome outcome, PointWriter.Tolerance tolerance) {
    List<LineError> lines =
        outcome.firstDropped().stream()
            .map(line -> new LineError(line.text(), line.number(), line.reason()))
            .toList();
    // Another request can change a table between the check of all lines and their writing.
    boolean refusedWhole = tolerance == PointWriter.Tolerance.ALL_OR_NONE && outcome.stored() == 0;
    return Dialect.json(
        outcome.hitSchemaLimit() ? 422 : 400,
        refusedWhole
            ? new LineErrors("line protocol parsing error", lines.get(0))
            : new LineErrors("partial write of line protocol occurred", lines));
  }
}
