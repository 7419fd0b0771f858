package dev.firn.control.mlflow;

import dev.firn.control.access.BasicScheme;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.container.ContainerRequestFilter;
import jakarta.ws.rs.container.PreMatching;
import jakarta.ws.rs.core.HttpHeaders;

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
    String key = BasicScheme.password(header.substring(SCHEME.length()));
    request.getHeaders().putSingle(HttpHeaders.AUTHORIZATION, "Bearer " + key);
  }
}
