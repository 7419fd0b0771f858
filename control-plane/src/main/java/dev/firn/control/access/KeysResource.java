package dev.firn.control.access;

import dev.firn.control.access.ApiKeys.ApiKey;
import dev.firn.control.access.ApiKeys.IssuedKey;
import dev.firn.control.audit.AuditEvent;
import dev.firn.control.audit.AuditTrail;
import dev.firn.core.catalog.TableName;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.media.Content;
import io.swagger.v3.oas.annotations.media.Schema;
import io.swagger.v3.oas.annotations.responses.ApiResponse;
import jakarta.validation.Valid;
import jakarta.validation.constraints.NotEmpty;
import jakarta.validation.constraints.NotNull;
import jakarta.validation.constraints.Pattern;
import jakarta.validation.constraints.Size;
import jakarta.ws.rs.Consumes;
import jakarta.ws.rs.DELETE;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Manages keys. A caller sees and makes only keys that reach no project beyond its own. */
@Path("/api/v1/keys")
@Produces(MediaType.APPLICATION_JSON)
public final class KeysResource {
  record NewKey(
      @NotNull
          @Pattern(regexp = "\\P{Cntrl}{1,128}", message = "must be 1 to 128 printable characters")
          String name,
      @NotEmpty @Size(max = 1_000) List<@NotNull String> projects,
      @NotEmpty List<@NotNull Permission> permissions) {}

  record KeyList(List<ApiKey> keys) {}

  private final ApiKeys keys;
  private final AuditTrail audit;

  public KeysResource(ApiKeys keys, AuditTrail audit) {
    this.keys = keys;
    this.audit = audit;
  }

  @POST
  @Consumes(MediaType.APPLICATION_JSON)
  @Requires(Permission.ADMIN)
  @Operation(summary = "Create a key")
  @ApiResponse(
      responseCode = "201",
      description = "The key, which cannot be read again",
      content = @Content(schema = @Schema(implementation = IssuedKey.class)))
  public Response createKey(@Context Caller caller, @Valid NewKey request) {
    for (String project : request.projects()) {
      if (!project.equals(Caller.ALL_PROJECTS)) {
        TableName.checkProject(project);
      }
      caller.require(Permission.ADMIN, project);
    }
    List<String> projects = request.projects().stream().distinct().toList();
    List<Permission> permissions = request.permissions().stream().distinct().toList();
    IssuedKey issued =
        audit.recording(
            () -> keys.create(request.name(), projects, permissions),
            key ->
                new AuditEvent(
                    caller.keyId(),
                    "key.created",
                    projects,
                    key.id(),
                    Map.of("name", request.name(), "permissions", permissions)));
    return Response.status(Response.Status.CREATED).entity(issued).build();
  }

  @GET
  @Requires(Permission.ADMIN)
  @Operation(summary = "List keys")
  public KeyList listKeys(@Context Caller caller) {
    return new KeyList(keys.list().stream().filter(key -> caller.covers(key.projects())).toList());
  }

  @DELETE
  @Path("/{id}")
  @Requires(Permission.ADMIN)
  @Operation(summary = "Revoke a key")
  @ApiResponse(responseCode = "204", description = "Revoked")
  public void revokeKey(@Context Caller caller, @PathParam("id") String id) {
    Optional<ApiKey> found =
        listKeys(caller).keys().stream().filter(key -> key.id().equals(id)).findFirst();
    if (found.isEmpty()) {
      // The id stays out of the message, in case the caller sent the secret in its place.
      throw new FirnException(ErrorCode.NOT_FOUND, "No key has this id");
    }
    ApiKey key = found.get();
    audit.recording(
        new AuditEvent(
            caller.keyId(), "key.revoked", key.projects(), id, Map.of("name", key.name())),
        () -> keys.revoke(id));
  }
}
