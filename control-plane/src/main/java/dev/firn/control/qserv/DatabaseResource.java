package dev.firn.control.qserv;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.control.access.ChecksOwnKey;
import dev.firn.control.access.Permission;
import dev.firn.control.qserv.QservTransactions.Entry;
import dev.firn.control.qserv.RegisteredTables.Registration;
import dev.firn.control.transactions.sources.SourceSettings;
import dev.firn.core.catalog.TableName;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.DELETE;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.PUT;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;

/** The controller's routes that register, publish and delete databases and tables. */
@Path("/ingest")
@Produces(MediaType.APPLICATION_JSON)
public final class DatabaseResource {
  private final Calls calls;
  private final Databases databases;
  private final RegisteredTables tables;
  private final QservTransactions transactions;
  private final SourceSettings sourceSettings;

  DatabaseResource(
      Calls calls,
      Databases databases,
      RegisteredTables tables,
      QservTransactions transactions,
      SourceSettings sourceSettings) {
    this.calls = calls;
    this.databases = databases;
    this.tables = tables;
    this.transactions = transactions;
    this.sourceSettings = sourceSettings;
  }

  @POST
  @Path("/database")
  @ChecksOwnKey
  @Operation(summary = "Qserv: register a database")
  public JsonNode qservCreateDatabase(@Context ContainerRequestContext request) {
    return calls.answer(
        request,
        call -> {
          String name = call.database(Permission.WRITE);
          CallParameters given = call.parameters();
          int stripes = (int) given.whole("num_stripes", 1, Stripes.MAX_STRIPES);
          int subStripes =
              (int) given.whole("num_sub_stripes", 1, Stripes.MAX_TOTAL_SUB_STRIPES / stripes);
          double overlap = given.real("overlap");
          if (overlap < 0) {
            throw CallParameters.mustBe("overlap", "0 or more");
          }
          warnOfIndex(call, "auto_build_secondary_index");
          show(call, databases.create(name, new Stripes(stripes, subStripes), overlap));
        });
  }

  @PUT
  @Path("/database/{database}")
  @ChecksOwnKey
  @Operation(summary = "Qserv: publish a database")
  public JsonNode qservPublish(
      @PathParam("database") String database, @Context ContainerRequestContext request) {
    return calls.answer(
        request,
        call -> {
          call.allowed(Permission.WRITE, database);
          warnOfIndex(call, "consolidate_secondary_index");
          warnOfIndex(call, "row_counters_deploy_at_qserv");
          show(call, databases.change(database, this::publish));
        });
  }

  @DELETE
  @Path("/database/{database}")
  @ChecksOwnKey
  @Operation(summary = "Qserv: delete a database and its registered tables")
  public JsonNode qservDeleteDatabase(
      @PathParam("database") String database, @Context ContainerRequestContext request) {
    return calls.answer(
        request,
        call ->
            databases.change(
                call.allowed(Permission.OVERWRITE, database),
                found -> {
                  call.checkMayDeleteFrom(found);
                  transactions.abandonAll(database);
                  tables
                      .list(database)
                      .forEach(table -> tables.drop(table.definition(), call.caller()));
                  if (!databases.config(database).isEmpty()) {
                    sourceSettings.set(
                        database, SourceConfig.toSettings(Calls.JSON.createObjectNode()));
                  }
                  return databases.delete(database);
                }));
  }

  @POST
  @Path("/table")
  @ChecksOwnKey
  @Operation(summary = "Qserv: register a table")
  public JsonNode qservCreateTable(@Context ContainerRequestContext request) {
    return calls.answer(
        request,
        call -> {
          String name = call.database(Permission.WRITE);
          TableDefinition table = TableDefinition.parse(call.parameters());
          if (table.director() && call.parameters().flag("unique_primary_key")) {
            call.warn("unique_primary_key has no effect: Firn does not check the director's key");
          }
          show(
              call,
              databases.change(
                  name,
                  database -> {
                    database.unpublished();
                    tables.create(table);
                    return database;
                  }));
        });
  }

  @DELETE
  @Path("/table/{database}/{table}")
  @ChecksOwnKey
  @Operation(summary = "Qserv: delete a table")
  public JsonNode qservDeleteTable(
      @PathParam("database") String database,
      @PathParam("table") String table,
      @Context ContainerRequestContext request) {
    return calls.answer(
        request,
        call ->
            databases.change(
                call.allowed(Permission.OVERWRITE, database),
                found -> {
                  call.checkMayDeleteFrom(found);
                  TableDefinition doomed = tables.require(new TableName(database, table));
                  for (Registration other : tables.list(database)) {
                    if (other.definition().directors().contains(table)) {
                      throw conflict(
                          "Table " + table + " is the director of " + other.definition().name());
                    }
                  }
                  tables.drop(doomed, call.caller());
                  return found;
                }));
  }

  private Database publish(Database database) {
    String name = database.unpublished().name();
    for (Entry transaction : transactions.list(name)) {
      if (!transaction.ended()) {
        throw conflict(
            "Cannot publish %s: transaction %d is %s"
                .formatted(name, transaction.id(), transaction.state()));
      }
    }
    if (databases.chunkCount(name) == 0) {
      throw conflict("Cannot publish " + name + ": it has no chunks");
    }
    return databases.publish(name);
  }

  private void show(Call call, Database database) {
    call.reply().set("database", DatabaseJson.of(database, tables.list(database.name())));
  }

  private static void warnOfIndex(Call call, String flag) {
    if (call.parameters().flag(flag)) {
      call.warn(flag + " has no effect: " + ReplicationResource.NO_INDEX);
    }
  }

  private static FirnException conflict(String message) {
    return new FirnException(ErrorCode.CONFLICT, message);
  }
}
