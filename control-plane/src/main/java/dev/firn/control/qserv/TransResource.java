package dev.firn.control.qserv;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.control.access.ChecksOwnKey;
import dev.firn.control.access.Permission;
import dev.firn.control.qserv.QservTransactions.Entry;
import io.swagger.v3.oas.annotations.Operation;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.PUT;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The controller's routes for transactions. */
@Path("/ingest")
@Produces(MediaType.APPLICATION_JSON)
public final class TransResource {
  private static final List<String> STATES =
      List.of(
          "IS_STARTING",
          "STARTED",
          "IS_FINISHING",
          "IS_ABORTING",
          "FINISHED",
          "ABORTED",
          "START_FAILED",
          "FINISH_FAILED",
          "ABORT_FAILED");

  private final Calls calls;
  private final Databases databases;
  private final QservTransactions transactions;
  private final TransactionJson json;

  TransResource(
      Calls calls, Databases databases, QservTransactions transactions, Descriptors descriptors) {
    this.calls = calls;
    this.databases = databases;
    this.transactions = transactions;
    this.json = new TransactionJson(databases, descriptors);
  }

  @POST
  @Path("/trans")
  @ChecksOwnKey
  @Operation(summary = "Qserv: begin a transaction")
  public JsonNode qservBegin(@Context ContainerRequestContext request) {
    return calls.answer(
        request,
        call -> {
          String name = call.database(Permission.WRITE);
          JsonNode given = context(call);
          JsonNode context = given == null ? Calls.JSON.createObjectNode() : given;
          json.showChanged(
              call,
              databases.change(
                  name, database -> transactions.begin(database.unpublished().name(), context)));
        });
  }

  @PUT
  @Path("/trans/{id}")
  @ChecksOwnKey
  @Operation(summary = "Qserv: commit a transaction with abort=0, or abort it with abort=1")
  public JsonNode qservEnd(@PathParam("id") String id, @Context ContainerRequestContext request) {
    return calls.answer(
        request,
        call -> {
          Entry entry = transactions.require(call, Permission.WRITE, CallParameters.id(id));
          boolean abort = call.parameters().requiredFlag("abort");
          if (entry.ended()) {
            throw entry.wrongState();
          }
          JsonNode context = context(call);
          json.showChanged(
              call,
              abort ? transactions.abort(entry, context) : transactions.commit(entry, context));
          call.reply().put("secondary-index-build-success", 0);
        });
  }

  @GET
  @Path("/trans")
  @ChecksOwnKey
  @Operation(summary = "Qserv: list transactions")
  public JsonNode qservTransactions(@Context ContainerRequestContext request) {
    return calls.answer(
        request,
        call -> {
          Predicate<String> inState = call.parameters().selector("trans_state", STATES);
          ObjectNode all = Calls.JSON.createObjectNode();
          for (Database database : selectDatabases(call)) {
            json.show(
                call,
                all,
                database,
                transactions.list(database.name()).stream()
                    .filter(entry -> inState.test(entry.state()))
                    .toList());
          }
          call.reply().set("databases", all);
        });
  }

  @GET
  @Path("/trans/{id}")
  @ChecksOwnKey
  @Operation(summary = "Qserv: describe a transaction")
  public JsonNode qservTransaction(
      @PathParam("id") String id, @Context ContainerRequestContext request) {
    return calls.answer(
        request,
        call -> {
          Entry entry = transactions.require(call, Permission.READ, CallParameters.id(id));
          ObjectNode all = Calls.JSON.createObjectNode();
          json.show(call, all, databases.require(entry.database()), List.of(entry));
          call.reply().set("databases", all);
        });
  }

  private static @Nullable JsonNode context(Call call) {
    JsonNode context =
        call.parameters().has("context") ? call.parameters().required("context") : null;
    if (context != null && !context.isObject()) {
      throw CallParameters.mustBe("context", "an object");
    }
    return context;
  }

  private List<Database> selectDatabases(Call call) {
    CallParameters given = call.parameters();
    if (!given.text("database", "").isEmpty()) {
      return List.of(databases.require(call.database(Permission.READ)));
    }
    call.require(Permission.READ);
    String family = given.text("family", "");
    return databases.list().stream()
        .filter(database -> call.may(Permission.READ, database.name()))
        .filter(database -> family.isEmpty() || family.equals(database.stripes().family()))
        .filter(
            database ->
                given.flag("all_databases") || database.published() == given.flag("is_published"))
        .toList();
  }
}
