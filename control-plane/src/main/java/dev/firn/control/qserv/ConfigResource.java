package dev.firn.control.qserv;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.control.access.ChecksOwnKey;
import dev.firn.control.access.Permission;
import dev.firn.control.transactions.sources.SourceSettings;
import dev.firn.core.catalog.TableName;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.PUT;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;

/** The controller's routes for a database's configuration and statistics. */
@Path("/ingest")
@Produces(MediaType.APPLICATION_JSON)
public final class ConfigResource {
  private final Calls calls;
  private final Databases databases;
  private final RegisteredTables tables;
  private final SourceSettings sourceSettings;

  ConfigResource(
      Calls calls, Databases databases, RegisteredTables tables, SourceSettings sourceSettings) {
    this.calls = calls;
    this.databases = databases;
    this.tables = tables;
    this.sourceSettings = sourceSettings;
  }

  @PUT
  @Path("/config")
  @ChecksOwnKey
  @Operation(summary = "Qserv: set how a database's sources are read")
  public JsonNode qservSetConfig(@Context ContainerRequestContext request) {
    return calls.answer(
        request,
        call -> {
          String name = call.database(Permission.WRITE);
          ObjectNode keys = SourceConfig.read(call);
          databases.change(
              name,
              database -> {
                databases.addConfig(name, keys);
                sourceSettings.set(name, SourceConfig.toSettings(databases.config(name)));
                return database;
              });
        });
  }

  @GET
  @Path("/config")
  @ChecksOwnKey
  @Operation(summary = "Qserv: get how a database's sources are read")
  public JsonNode qservConfig(@Context ContainerRequestContext request) {
    return calls.answer(
        request,
        call -> {
          String name = databases.require(call.database(Permission.READ)).name();
          call.reply().set("config", databases.config(name).put("database", name));
        });
  }

  @POST
  @Path("/table-stats")
  @ChecksOwnKey
  @Operation(summary = "Qserv: ask for statistics, which Iceberg already has")
  public JsonNode qservTableStats(@Context ContainerRequestContext request) {
    return calls.answer(
        request,
        call -> {
          tables.require(
              new TableName(call.database(Permission.WRITE), call.parameters().text("table")));
          call.warn("Nothing was built: " + ReplicationResource.NO_INDEX);
        });
  }
}
