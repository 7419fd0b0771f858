package dev.firn.control.mlflow;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.container.ContainerRequestFilter;
import jakarta.ws.rs.container.PreMatching;
import jakarta.ws.rs.core.HttpHeaders;
import java.util.Base64;

/** Takes the password that an MLflow client sends as its key. The user's name is ignored. */
@PreMatching
final class BasicCredentials implements ContainerRequestFilter {
  private static final String SCHEME = "Basic ";

  @Override
  public void filter(ContainerRequestContext request) {
    String header = request.getHeaderString(HttpHeaders.AUTHORIZATION);
    if (header == null
        || !header.regionMatches(true, 0, SCHEME, 0, SCHEME.length())
        || !MlflowErrors.isForMlflow(request)) {
      return;
    }
    String pair;
    try {
      pair =
          new String(Base64.getDecoder().decode(header.substring(SCHEME.length()).strip()), UTF_8);
    } catch (IllegalArgumentException e) {
      throw new FirnException(ErrorCode.UNAUTHENTICATED, "The Basic credentials are not Base64");
    }
    request
        .getHeaders()
        .putSingle(HttpHeaders.AUTHORIZATION, "Bearer " + pair.substring(pair.indexOf(':') + 1));
  }
}
