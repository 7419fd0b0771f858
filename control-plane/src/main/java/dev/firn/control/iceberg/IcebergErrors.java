package dev.firn.control.iceberg;

import dev.firn.control.http.ErrorBody;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.container.ContainerResponseContext;
import jakarta.ws.rs.container.ContainerResponseFilter;
import jakarta.ws.rs.core.Feature;
import jakarta.ws.rs.core.FeatureContext;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import jakarta.ws.rs.ext.ExceptionMapper;
import java.util.Map;
import java.util.Set;
import org.apache.iceberg.exceptions.NoSuchNamespaceException;
import org.apache.iceberg.exceptions.NoSuchTableException;

/** Gives every failure under {@code /iceberg} the protocol's body, whose type clients act on. */
public final class IcebergErrors implements Feature {
  private static final Set<String> READS = Set.of("GET", "HEAD", "OPTIONS");

  @Override
  public boolean configure(FeatureContext context) {
    context.register(new NoTable());
    context.register(new NoNamespace());
    context.register(new OtherFailures());
    return true;
  }

  private static Response absent(RuntimeException failure) {
    return Response.status(404)
        .type(MediaType.APPLICATION_JSON_TYPE)
        .entity(
            IcebergJson.error(
                404, failure.getClass().getSimpleName(), String.valueOf(failure.getMessage())))
        .build();
  }

  private static final class NoTable implements ExceptionMapper<NoSuchTableException> {
    @Override
    public Response toResponse(NoSuchTableException failure) {
      return absent(failure);
    }
  }

  private static final class NoNamespace implements ExceptionMapper<NoSuchNamespaceException> {
    @Override
    public Response toResponse(NoSuchNamespaceException failure) {
      return absent(failure);
    }
  }

  /** No route takes a write, so one arrives here as Jersey's 404 or 405. */
  private static final class OtherFailures implements ContainerResponseFilter {
    @Override
    public void filter(ContainerRequestContext request, ContainerResponseContext response) {
      if (!(response.getEntity() instanceof ErrorBody body)) {
        return;
      }
      String path = request.getUriInfo().getPath(false);
      if (!path.startsWith("iceberg/")) {
        return;
      }
      if (path.equals("iceberg/v1/oauth/tokens")) {
        response.setStatus(400);
        response.setEntity(
            Map.of(
                "error",
                "unsupported_grant_type",
                "error_description",
                "Firn issues no tokens: give its key as the client's token, not its credential"));
      } else if (READS.contains(request.getMethod())) {
        int status = response.getStatus();
        // An engine shows the message and nothing else.
        String message = body.error().message() + " (request " + body.error().requestId() + ")";
        response.setEntity(IcebergJson.error(status, type(status), message));
      } else {
        response.setStatus(405);
        response.getHeaders().putSingle(HttpHeaders.ALLOW, "GET, HEAD");
        response.setEntity(
            IcebergJson.error(405, "UnsupportedOperationException", ReadableCatalog.READ_ONLY));
      }
    }

    private static String type(int status) {
      return switch (status) {
        case 401 -> "NotAuthorizedException";
        case 403 -> "ForbiddenException";
        case 404 -> "NotFoundException";
        case 503 -> "ServiceUnavailableException";
        default -> status < 500 ? "BadRequestException" : "ServiceFailureException";
      };
    }
  }
}
