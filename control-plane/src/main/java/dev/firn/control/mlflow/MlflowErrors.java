package dev.firn.control.mlflow;

import dev.firn.control.http.ErrorBody;
import dev.firn.core.error.ErrorCode;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.container.ContainerResponseContext;
import jakarta.ws.rs.container.ContainerResponseFilter;
import java.util.Map;
import java.util.regex.Pattern;
import org.glassfish.jersey.server.ExtendedUriInfo;

/** Respells every failure under MLflow's paths with MLflow's status, code and body. */
final class MlflowErrors implements ContainerResponseFilter {
  private static final Pattern PATHS = Pattern.compile("api/[0-9]\\.0/mlflow(-artifacts)?/");

  /** Python's client looks for these words, and then sends the file in one request. */
  private static final String NO_MULTIPART =
      "Multipart upload is not supported for the current artifact repository";

  private record Failure(int status, String code, String message) {}

  static boolean isForMlflow(ContainerRequestContext request) {
    return PATHS.matcher(request.getUriInfo().getPath(/* decode= */ false)).lookingAt();
  }

  @Override
  public void filter(ContainerRequestContext request, ContainerResponseContext response) {
    if (response.getEntity() instanceof ErrorBody body && isForMlflow(request)) {
      ErrorBody.Problem problem = body.error();
      ExtendedUriInfo uri = (ExtendedUriInfo) request.getUriInfo();
      boolean noRoute =
          uri.getMatchedResourceMethod() == null
              && (problem.code() == ErrorCode.NOT_FOUND
                  || problem.code() == ErrorCode.METHOD_NOT_ALLOWED);
      Failure failure =
          noRoute
              ? noRoute(request.getMethod(), "/" + uri.getPath(/* decode= */ false))
              : respell(problem.code(), problem.message());
      response.setStatus(failure.status());
      response.setEntity(Map.of("error_code", failure.code(), "message", failure.message()));
    }
  }

  private static Failure noRoute(String method, String path) {
    return path.startsWith(MlflowApi.PROXY + "/mpu/")
        ? new Failure(501, "NOT_IMPLEMENTED", NO_MULTIPART)
        : new Failure(404, "ENDPOINT_NOT_FOUND", "Firn does not serve " + method + " " + path);
  }

  private static Failure respell(ErrorCode code, String message) {
    return switch (code) {
      case UNAUTHENTICATED -> new Failure(401, "UNAUTHENTICATED", message);
      case PERMISSION_DENIED -> new Failure(403, "PERMISSION_DENIED", message);
      case NOT_FOUND -> new Failure(404, "RESOURCE_DOES_NOT_EXIST", message);
      case ALREADY_EXISTS -> new Failure(400, "RESOURCE_ALREADY_EXISTS", message);
      case INVALID_ARGUMENT, LIMIT_EXCEEDED -> new Failure(400, "INVALID_PARAMETER_VALUE", message);
      case TOO_MANY_REQUESTS -> new Failure(429, "REQUEST_LIMIT_EXCEEDED", message);
      case INTERNAL, DEAD_LETTERED -> new Failure(500, "INTERNAL_ERROR", message);
      case UNAVAILABLE, WAIT_TIMEOUT -> new Failure(503, "TEMPORARILY_UNAVAILABLE", message);
      default -> new Failure(400, "BAD_REQUEST", message);
    };
  }
}
