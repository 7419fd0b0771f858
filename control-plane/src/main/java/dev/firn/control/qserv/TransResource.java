package dev.firn.control.qserv;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.control.access.ChecksOwnKey;
import dev.firn.control.access.Permission;
import dev.firn.control.qserv.QservTransactions.Entry;
import dev.firn.control.transactions.queue.Contribution.Status;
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
import java.util.Arrays;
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
  private static final List<String> STATUSES =
      Arrays.stream(Status.values()).map(Status::name).toList();

  private final Calls calls;
  private final Databases databases;
  private final QservTransactions transactions;
  private final Descriptors descriptors;

  TransResource(
      Calls calls, Databases databases, QservTransactions transactions, Descriptors descriptors) {
    this.calls = calls;
    this.databases = databases;
    this.transactions = transactions;
    this.descriptors = descriptors;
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
          showChanged(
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
          showChanged(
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
          Predicate<String> inState = selector(call, "trans_state", STATES);
          ObjectNode all = Calls.JSON.createObjectNode();
          for (Database database : selectDatabases(call)) {
            show(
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
          show(call, all, databases.require(entry.database()), List.of(entry));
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

  private void showChanged(Call call, Entry entry) {
    call.reply()
        .putObject("databases")
        .putObject(entry.database())
        .put("num_chunks", databases.chunkCount(entry.database()))
        .putArray("transactions")
        .add(describe(entry).set("context", entry.context()));
  }

  private void show(Call call, ObjectNode all, Database database, List<Entry> entries) {
    ArrayNode list =
        all.putObject(database.name())
            .put("is_published", DatabaseJson.flag(database.published()))
            .put("num_chunks", databases.chunkCount(database.name()))
            .putArray("transactions");
    for (Entry entry : entries) {
      ObjectNode json = describe(entry);
      if (call.parameters().flag("include_context")) {
        json.set("context", entry.context());
      }
      if (call.parameters().flag("include_log")) {
        addLog(json.putArray("log"), entry);
      }
      if (call.parameters().flag("contrib")) {
        addContributions(json.putObject("contrib"), call, entry);
      }
      list.add(json);
    }
  }

  private static ObjectNode describe(Entry entry) {
    long begun = Descriptor.millis(entry.transaction().createdAt());
    ObjectNode json =
        Calls.JSON
            .createObjectNode()
            .put("id", entry.id())
            .put("database", entry.database())
            .put("state", entry.state())
            .put("begin_time", begun)
            .put("start_time", begun)
            .put("transition_time", entry.transitionTime())
            .put("end_time", Descriptor.millis(entry.transaction().finishedAt()));
    json.putObject("context");
    json.putArray("log");
    return json;
  }

  private static void addLog(ArrayNode log, Entry entry) {
    addEvent(log, "STARTED", "begin", Descriptor.millis(entry.transaction().createdAt()));
    if (entry.ended()) {
      ObjectNode data =
          addEvent(log, entry.state(), "end", Descriptor.millis(entry.transaction().finishedAt()));
      var failure = entry.transaction().failure();
      if (failure == null) {
        data.put("commit_id", entry.transaction().commitId());
      } else {
        data.put("reason", failure.message());
      }
    }
  }

  private static ObjectNode addEvent(ArrayNode log, String state, String name, long time) {
    return log.addObject()
        .put("id", log.size())
        .put("transaction_state", state)
        .put("name", name)
        .put("time", time)
        .putObject("data");
  }

  private void addContributions(ObjectNode json, Call call, Entry entry) {
    CallParameters given = call.parameters();
    Predicate<Descriptor> wanted = contributionFilter(call);
    int asked = given.count("max_entries", 0, Integer.MAX_VALUE);
    int listed = !given.flag("contrib_long") ? 0 : asked == 0 ? Integer.MAX_VALUE : asked;
    ContributionTotals summary = new ContributionTotals();
    ArrayNode files = json.putArray("files");
    descriptors.forEach(
        entry.id(),
        descriptor -> {
          if (wanted.test(descriptor)) {
            summary.add(descriptor);
            if (files.size() < listed) {
              Descriptors.append(files, descriptor, call);
            }
          }
        });
    json.set("summary", summary.toJson());
  }

  private static Predicate<Descriptor> contributionFilter(Call call) {
    CallParameters given = call.parameters();
    Predicate<String> inStatus = selector(call, "contrib_status", STATUSES);
    String table = given.text("table", "");
    boolean thisWorker = given.name("worker", Descriptor.WORKER).equals(Descriptor.WORKER);
    long chunk = given.has("chunk") ? given.whole("chunk", -1, Integer.MAX_VALUE) : -1;
    return descriptor ->
        thisWorker
            && inStatus.test(descriptor.contribution().status().name())
            && (table.isEmpty() || table.equals(descriptor.options().table()))
            && (chunk == -1 || chunk == descriptor.options().chunk());
  }

  /** An absent list selects everything. */
  private static Predicate<String> selector(Call call, String parameter, List<String> known) {
    List<String> chosen = call.parameters().commaList(parameter);
    if (!known.containsAll(chosen)) {
      throw CallParameters.mustBe(parameter, "some of " + String.join(",", known));
    }
    return name -> chosen.isEmpty() || chosen.contains(name);
  }
}
