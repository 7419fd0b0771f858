package dev.firn.control.qserv;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.control.access.ChecksOwnKey;
import dev.firn.control.access.Permission;
import dev.firn.core.catalog.TableName;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import java.util.List;

/** The two routes of Qserv's replication API that ingest workflows call. */
@Path("/replication")
@Produces(MediaType.APPLICATION_JSON)
public final class ReplicationResource {
  static final String NO_INDEX =
      "Iceberg keeps counts and bounds for every file, and needs no index or statistics";

  private final Calls calls;
  private final Databases databases;
  private final RegisteredTables tables;

  ReplicationResource(Calls calls, Databases databases, RegisteredTables tables) {
    this.calls = calls;
    this.databases = databases;
    this.tables = tables;
  }

  @POST
  @Path("/sql/index")
  @ChecksOwnKey
  @Operation(summary = "Qserv: ask for an index, which Iceberg does not need")
  public JsonNode qservIndex(@Context ContainerRequestContext request) {
    return calls.answer(
        request,
        call -> {
          CallParameters given = call.parameters();
          tables.require(new TableName(call.database(Permission.WRITE), given.text("table")));
          given.array("columns");
          call.warn("Index " + given.text("index") + " was not built: " + NO_INDEX);
        });
  }

  @GET
  @Path("/config")
  @ChecksOwnKey
  @Operation(summary = "Qserv: list the databases and their tables")
  public JsonNode qservReplicationConfig(@Context ContainerRequestContext request) {
    return calls.answer(
        request,
        call -> {
          call.require(Permission.READ);
          List<Database> visible =
              databases.list().stream()
                  .filter(database -> call.may(Permission.READ, database.name()))
                  .toList();
          ObjectNode config = Calls.JSON.createObjectNode();
          ArrayNode described = config.putArray("databases");
          visible.forEach(
              database -> described.add(DatabaseJson.of(database, tables.list(database.name()))));
          config
              .putArray("database_families")
              .addAll(visible.stream().map(ReplicationResource::family).distinct().toList());
          config
              .putArray("workers")
              .add(LocationResource.location(request).put("name", Descriptor.WORKER));
          config.putArray("czars");
          config.putObject("general");
          config.putObject("meta");
          call.reply().set("config", config);
        });
  }

  private static ObjectNode family(Database database) {
    Stripes stripes = database.stripes();
    return Calls.JSON
        .createObjectNode()
        .put("name", stripes.family())
        .put("num_stripes", stripes.stripes())
        .put("num_sub_stripes", stripes.subStripes())
        .put("overlap", database.overlap());
  }
}
