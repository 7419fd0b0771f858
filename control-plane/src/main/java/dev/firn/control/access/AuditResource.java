package dev.firn.control.access;

import com.google.common.primitives.Longs;
import dev.firn.control.audit.AuditTrail;
import dev.firn.core.catalog.TableName;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.QueryParam;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Shows an administrator the events that reach no project beyond the key's own. */
@Path("/api/v1/audit")
@Produces(MediaType.APPLICATION_JSON)
public final class AuditResource {
  private static final int MAX_PAGE = 1_000;

  /** {@code nextBefore} is null on the last page. */
  record AuditPage(List<AuditTrail.Entry> events, @Nullable Long nextBefore) {}

  private final AuditTrail trail;

  public AuditResource(AuditTrail trail) {
    this.trail = trail;
  }

  @GET
  @Requires(Permission.ADMIN)
  @Operation(summary = "Read the audit trail, newest first")
  public AuditPage readAuditTrail(
      @Context Caller caller,
      @QueryParam("project") @Nullable String project,
      @QueryParam("action") @Nullable String action,
      @QueryParam("subject") @Nullable String subject,
      @QueryParam("before") @Nullable String before,
      @QueryParam("limit") @Nullable String limit) {
    if (project != null) {
      caller.require(Permission.ADMIN, TableName.checkProject(project));
    }
    int size = limit == null ? 100 : (int) number("limit", limit, MAX_PAGE);
    List<AuditTrail.Entry> events =
        trail.read(
            new AuditTrail.Filter(
                caller.projects().contains(Caller.ALL_PROJECTS)
                    ? null
                    : List.copyOf(caller.projects()),
                project,
                text("action", action),
                text("subject", subject),
                before == null ? Long.MAX_VALUE : number("before", before, Long.MAX_VALUE),
                size + 1));
    return events.size() > size
        ? new AuditPage(events.subList(0, size), events.get(size - 1).id())
        : new AuditPage(events, null);
  }

  private static long number(String name, String text, long max) {
    Long value = Longs.tryParse(text);
    if (value == null || value < 1 || value > max) {
      throw new FirnException(
              ErrorCode.INVALID_ARGUMENT, name + " must be a whole number from 1 to " + max)
          .with(name, text);
    }
    return value;
  }

  private static @Nullable String text(String name, @Nullable String value) {
    if (value != null && value.indexOf('\0') >= 0) {
      throw new FirnException(ErrorCode.INVALID_ARGUMENT, name + " cannot hold NUL");
    }
    return value;
  }
}
