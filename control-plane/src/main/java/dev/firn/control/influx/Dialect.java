package dev.firn.control.influx;

import dev.firn.control.http.ErrorReplies;
import dev.firn.control.http.Failures;
import dev.firn.core.error.FirnException;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import java.io.IOException;
import java.util.Map;

/** How each version of InfluxDB's API answers. */
enum Dialect {
  V1,
  V2,
  V3;

  /** Clients choose their routes by the major version. */
  static final String VERSION = "2.7.0-firn";

  private static final int MAX_HEADER_CHARS = 1_000;

  @FunctionalInterface
  interface Route {
    Response.ResponseBuilder run() throws IOException;
  }

  record V2Error(String code, String message) {}

  Response answer(Route route) {
    Response.ResponseBuilder reply;
    try {
      reply = route.run();
    } catch (InfluxFailure e) {
      reply = error(e.status, String.valueOf(e.getMessage()));
    } catch (IOException | RuntimeException e) {
      reply = error(Failures.explain(e));
    }
    return reply.header("X-Influxdb-Version", VERSION).header("X-Influxdb-Build", "OSS").build();
  }

  static Response.ResponseBuilder json(int status, Object body) {
    return Response.status(status).type(MediaType.APPLICATION_JSON_TYPE).entity(body);
  }

  Response.ResponseBuilder error(int status, String message) {
    Response.ResponseBuilder reply =
        switch (this) {
          case V1 ->
              json(status, Map.of("error", message)).header("X-InfluxDB-Error", forHeader(message));
          case V2 ->
              json(status, new V2Error(code(status), message))
                  .header("X-Platform-Error-Code", code(status));
          case V3 -> json(status, Map.of("error", message));
        };
    return status == 401
        ? reply.header(HttpHeaders.WWW_AUTHENTICATE, this == V1 ? "Basic realm=\"Firn\"" : "Bearer")
        : reply;
  }

  private Response.ResponseBuilder error(FirnException failure) {
    int status = failure.code().httpStatus();
    // Telegraf's version 1 output drops its batch at any 4xx.
    Response.ResponseBuilder reply =
        error(this == V1 && status == 429 ? 503 : status, String.valueOf(failure.getMessage()));
    ErrorReplies.retryAfter(failure)
        .ifPresent(seconds -> reply.header(HttpHeaders.RETRY_AFTER, seconds));
    return reply;
  }

  private static String code(int status) {
    return switch (status) {
      case 401 -> "unauthorized";
      case 403 -> "forbidden";
      case 404 -> "not found";
      case 409 -> "conflict";
      case 413 -> "request too large";
      case 415 -> "unsupported media type";
      case 422 -> "unprocessable entity";
      case 429 -> "too many requests";
      case 501 -> "not implemented";
      case 503, 504 -> "unavailable";
      default -> status < 500 ? "invalid" : "internal error";
    };
  }

  private static String forHeader(String message) {
    return message
        .substring(0, Math.min(message.length(), MAX_HEADER_CHARS))
        .replaceAll("[^ -~]", "?");
  }
}
