package dev.firn.control.access;

import dev.firn.core.catalog.TableName;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.container.ContainerRequestFilter;
import jakarta.ws.rs.core.HttpHeaders;
import org.jspecify.annotations.Nullable;

/** Guards one resource method, before its body is read. */
final class AccessFilter implements ContainerRequestFilter {
  static final String CALLER_PROPERTY = Caller.class.getName();

  private final ApiKeys keys;
  private final @Nullable Requires requirement;

  AccessFilter(ApiKeys keys, @Nullable Requires requirement) {
    this.keys = keys;
    this.requirement = requirement;
  }

  @Override
  public void filter(ContainerRequestContext request) {
    Caller caller =
        keys.authenticate(
            request.getHeaderString(HttpHeaders.AUTHORIZATION),
            request.getHeaderString("X-API-Key"));
    if (requirement == null) {
      throw new FirnException(ErrorCode.PERMISSION_DENIED, "No key may use this route");
    }
    Permission needed = requirement.value();
    for (Permission alternative : requirement.or()) {
      if (caller.has(alternative)) {
        needed = alternative;
      }
    }
    String project = request.getUriInfo().getPathParameters().getFirst("project");
    if (project == null) {
      caller.require(needed);
    } else {
      caller.require(needed, TableName.checkProject(project));
    }
    request.setProperty(CALLER_PROPERTY, caller);
  }
}
