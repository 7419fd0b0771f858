package dev.firn.control.tasks;

import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.ledger.TableTasks;
import dev.firn.core.predicate.Predicates;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.validation.Valid;
import jakarta.validation.constraints.NotNull;
import jakarta.validation.constraints.Pattern;
import jakarta.ws.rs.Consumes;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.MediaType;

/** The work on a table that the job does on request. */
@Path("/api/v1/projects/{project}/tables")
@Produces(MediaType.APPLICATION_JSON)
public final class TasksResource {
  /** Postgres would refuse a NUL, and store half a surrogate pair as a question mark. */
  record DeleteRequest(
      @NotNull @Pattern(regexp = "[^\\x00\\p{Cs}]*", message = "must be valid text without NUL")
          String where) {}

  record DeleteReply(long deleted, long commitId) {}

  record MaintenanceReply(long commitId) {}

  private final Catalog catalog;
  private final TaskRunner runner;

  public TasksResource(Catalog catalog, TaskRunner runner) {
    this.catalog = catalog;
    this.runner = runner;
  }

  @POST
  @Path("/{table}/delete")
  @Consumes(MediaType.APPLICATION_JSON)
  @Requires(Permission.WRITE)
  @Operation(summary = "Delete the rows accepted so far that match a SQL predicate")
  public DeleteReply deleteRows(
      @PathParam("project") String project,
      @PathParam("table") String table,
      @Valid DeleteRequest request) {
    TableVersion version = catalog.require(new TableName(project, table));
    Predicates.parse(request.where(), version.schema());
    TableTasks.Result result = runner.run(version, TableTasks.Kind.DELETE, request.where());
    return new DeleteReply(result.deleted(), result.commitId());
  }

  @POST
  @Path("/{table}/maintenance")
  @Requires(Permission.WRITE)
  @Operation(summary = "Compact and clean a table now, and wait for it")
  public MaintenanceReply maintainTable(
      @PathParam("project") String project, @PathParam("table") String table) {
    TableVersion version = catalog.require(new TableName(project, table));
    return new MaintenanceReply(runner.run(version, TableTasks.Kind.MAINTAIN, null).commitId());
  }
}
