package dev.firn.control.influx;

import dev.firn.control.access.ChecksOwnKey;
import dev.firn.control.http.BodyDecoder;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.responses.ApiResponse;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.Response;
import java.io.InputStream;
import java.util.Map;

/** The routes of InfluxDB 2. A server has one organization, so its name is not looked at. */
@Path("/api/v2")
public final class V2Resource {
  private static final String COOKIE_SCOPE = "; Path=/api/v2; HttpOnly; SameSite=Strict";
  private static final Map<String, Precision> PRECISIONS =
      Map.of(
          "ns", Precision.NANOSECONDS,
          "us", Precision.MICROSECONDS,
          "ms", Precision.MILLISECONDS,
          "s", Precision.SECONDS);

  private final Credentials credentials;
  private final PointWriter writer;
  private final PointDeleter deleter;
  private final long maxJsonBytes;

  V2Resource(Credentials credentials, PointWriter writer, PointDeleter deleter, long maxJsonBytes) {
    this.credentials = credentials;
    this.writer = writer;
    this.deleter = deleter;
    this.maxJsonBytes = maxJsonBytes;
  }

  @POST
  @Path("/write")
  @ChecksOwnKey
  @Operation(summary = "InfluxDB 2: write line protocol", description = InfluxApi.ACCESS)
  @ApiResponse(responseCode = "204", description = "The points are on the log")
  public Response influxWriteV2(@Context ContainerRequestContext request) {
    return Dialect.V2.answer(
        () -> {
          Parameters query = new Parameters(request);
          PointWriter.Outcome outcome =
              writer.write(
                  query.project(Dialect.V2, credentials.caller(request)),
                  request,
                  query.choice("precision", PRECISIONS, Precision.NANOSECONDS),
                  PointWriter.Tolerance.NONE_IF_MALFORMED);
          return outcome.dropped() == 0
              ? Response.noContent()
              : Dialect.V2.error(outcome.firstIsMalformed() ? 400 : 422, outcome.summary());
        });
  }

  @POST
  @Path("/delete")
  @ChecksOwnKey
  @Operation(summary = "InfluxDB 2: delete points by time and tags", description = InfluxApi.ACCESS)
  @ApiResponse(responseCode = "204", description = "The points are gone")
  public Response influxDelete(@Context ContainerRequestContext request) {
    return Dialect.V2.answer(
        () -> {
          String project = new Parameters(request).project(Dialect.V2, credentials.caller(request));
          try (InputStream body = BodyDecoder.open(request, maxJsonBytes)) {
            deleter.delete(project, DeleteRequest.parse(body));
          }
          return Response.noContent();
        });
  }

  @POST
  @Path("/signin")
  @ChecksOwnKey
  @Operation(
      summary = "InfluxDB 2: trade a password for a cookie",
      description = "The password is any key.")
  @ApiResponse(responseCode = "204", description = "The cookie is set")
  public Response influxSignIn(@Context ContainerRequestContext request) {
    return Dialect.V2.answer(
        () -> {
          String secure = request.getSecurityContext().isSecure() ? "; Secure" : "";
          String cookie = Credentials.COOKIE + "=" + credentials.signIn(request);
          return Response.noContent()
              .header(HttpHeaders.SET_COOKIE, cookie + COOKIE_SCOPE + secure);
        });
  }

  @POST
  @Path("/signout")
  @ChecksOwnKey
  @Operation(summary = "InfluxDB 2: end a cookie's session", description = "Takes the cookie.")
  @ApiResponse(responseCode = "204", description = "The cookie no longer works")
  public Response influxSignOut(@Context ContainerRequestContext request) {
    return Dialect.V2.answer(
        () -> {
          credentials.signOut(request);
          return Response.noContent();
        });
  }
}
