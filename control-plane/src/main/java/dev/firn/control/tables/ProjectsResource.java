package dev.firn.control.tables;

import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.core.catalog.Catalog;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import java.util.List;

/** Lists projects. */
@Path("/api/v1/projects")
@Produces(MediaType.APPLICATION_JSON)
public final class ProjectsResource {
  record ProjectList(List<String> projects) {}

  private final Catalog catalog;

  public ProjectsResource(Catalog catalog) {
    this.catalog = catalog;
  }

  @GET
  @Requires(Permission.READ)
  @Operation(summary = "List the projects that have tables and that the key may read")
  public ProjectList listProjects(@Context Caller caller) {
    return new ProjectList(
        catalog.state().tables().stream()
            .map(table -> table.name().project())
            .distinct()
            .filter(project -> caller.may(Permission.READ, project))
            .toList());
  }
}
