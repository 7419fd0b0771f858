package dev.firn.control.projects;

import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.validation.Valid;
import jakarta.ws.rs.Consumes;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.PUT;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;

/** A project's rate limits and deduplication window. */
@Path("/api/v1/projects/{project}/settings")
@Produces(MediaType.APPLICATION_JSON)
public final class SettingsResource {
  private final Projects projects;
  private final RateLimits limits;

  public SettingsResource(Projects projects, RateLimits limits) {
    this.projects = projects;
    this.limits = limits;
  }

  @GET
  @Requires(Permission.READ)
  @Operation(summary = "Show a project's settings")
  public ProjectSettings showSettings(@PathParam("project") String project) {
    return projects.settings(project);
  }

  @PUT
  @Consumes(MediaType.APPLICATION_JSON)
  @Requires(Permission.ADMIN)
  @Operation(
      summary = "Replace a project's settings; one that is left out goes back to its default")
  public ProjectSettings replaceSettings(
      @Context Caller caller,
      @PathParam("project") String project,
      @Valid ProjectSettings settings) {
    projects.replace(caller.keyId(), project, settings);
    limits.reload(project);
    return settings;
  }
}
