package dev.firn.control.tables;

import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.access.Requires;
import dev.firn.control.audit.AuditEvent;
import dev.firn.control.audit.AuditTrail;
import dev.firn.core.catalog.AllowedValues;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.ledger.Ledger;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.media.Content;
import io.swagger.v3.oas.annotations.media.Schema;
import io.swagger.v3.oas.annotations.responses.ApiResponse;
import jakarta.validation.Valid;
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
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Table;
import org.apache.iceberg.UpdateProperties;
import org.apache.iceberg.types.Type;

/** Creates, describes, changes and drops tables. */
@Path("/api/v1/projects/{project}/tables")
@Produces(MediaType.APPLICATION_JSON)
public final class TablesResource {
  record TableList(List<TableDescription> tables) {}

  private final Catalog catalog;
  private final ConstraintRules rules;
  private final Ledger ledger;
  private final AuditTrail audit;

  public TablesResource(Catalog catalog, Ledger ledger, AuditTrail audit) {
    this.catalog = catalog;
    this.rules = new ConstraintRules(catalog);
    this.ledger = ledger;
    this.audit = audit;
  }

  @POST
  @Consumes(MediaType.APPLICATION_JSON)
  @Requires(Permission.WRITE)
  @Operation(summary = "Create a table")
  @ApiResponse(
      responseCode = "201",
      description = "The table",
      content = @Content(schema = @Schema(implementation = TableDescription.class)))
  public Response createTable(@PathParam("project") String project, @Valid NewTable request) {
    TableName name = new TableName(project, request.name());
    TableVersion created = Definitions.checked(name, () -> create(name, request));
    return Response.status(Response.Status.CREATED).entity(describe(created)).build();
  }

  @GET
  @Requires(Permission.READ)
  @Operation(summary = "List a project's tables")
  public TableList listTables(@PathParam("project") String project) {
    return new TableList(
        catalog.list(project).stream().map(catalog::load).map(this::describe).toList());
  }

  @GET
  @Path("/{table}")
  @Requires(Permission.READ)
  @Operation(summary = "Describe a table")
  public TableDescription describeTable(
      @PathParam("project") String project, @PathParam("table") String table) {
    return describe(catalog.require(new TableName(project, table)));
  }

  @POST
  @Path("/{table}/columns")
  @Consumes(MediaType.APPLICATION_JSON)
  @Requires(Permission.WRITE)
  @Operation(summary = "Add an optional column")
  public TableDescription addColumn(
      @PathParam("project") String project,
      @PathParam("table") String table,
      @Valid ColumnDefinition column) {
    if (column.required() != null && column.required()) {
      throw new FirnException(
              ErrorCode.INVALID_ARGUMENT,
              "An added column cannot be required: earlier rows have no value for it")
          .with("column", column.name());
    }
    TableName name = new TableName(project, table);
    return describe(
        Definitions.checked(name, () -> catalog.alter(name, draft -> add(draft, column))));
  }

  @DELETE
  @Path("/{table}")
  @Requires(Permission.OVERWRITE)
  @Operation(summary = "Drop a table and its rows")
  @ApiResponse(responseCode = "204", description = "Dropped")
  public void dropTable(
      @Context Caller caller,
      @PathParam("project") String project,
      @PathParam("table") String table) {
    TableName name = new TableName(project, table);
    audit.recording(
        new AuditEvent(
            caller.keyId(), "table.dropped", List.of(project), name.toString(), Map.of()),
        () -> {
          rules.checkUnreferenced(catalog.require(name), "drop", "drop that table first");
          catalog.drop(name);
        });
  }

  private TableVersion create(TableName name, NewTable request) {
    var schema = request.toSchema();
    // Spares the metadata file that a refused creation would leave behind.
    if (catalog.find(name).isPresent()) {
      throw new FirnException(ErrorCode.ALREADY_EXISTS, "Table " + name + " already exists")
          .with("table", name.toString());
    }
    PartitionSpec spec = request.toSpec(schema);
    Map<String, String> properties = request.toProperties();
    rules.admit(name, schema, request.toConstraints());
    return catalog.create(name, schema, spec, properties);
  }

  private static void add(Table table, ColumnDefinition column) {
    column.checkFitsBeside(table.schema().columns(), ErrorCode.ALREADY_EXISTS);
    Type type = column.parseType(new AtomicInteger()::incrementAndGet);
    table.updateSchema().addColumn(null, column.name(), type).commit();
    if (column.allowed() != null) {
      UpdateProperties update = table.updateProperties();
      column.addAllowedTo(AllowedValues.of(table.properties())).toProperties().forEach(update::set);
      update.commit();
    }
  }

  private TableDescription describe(TableVersion table) {
    return TableDescription.of(table, ledger.lastCommitOf(table.id()).orElse(null));
  }
}
