package dev.firn.control.qserv;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.control.qserv.QservTransactions.Entry;
import dev.firn.control.transactions.queue.Contribution.Status;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;

/** Shows transactions as Qserv does, in the detail that a call asks for. */
final class TransactionJson {
  private static final List<String> STATUSES =
      Arrays.stream(Status.values()).map(Status::name).toList();

  private final Databases databases;
  private final Descriptors descriptors;

  TransactionJson(Databases databases, Descriptors descriptors) {
    this.databases = databases;
    this.descriptors = descriptors;
  }

  void showChanged(Call call, Entry entry) {
    call.reply()
        .putObject("databases")
        .putObject(entry.database())
        .put("num_chunks", databases.chunkCount(entry.database()))
        .putArray("transactions")
        .add(describe(entry).set("context", entry.context()));
  }

  void show(Call call, ObjectNode all, Database database, List<Entry> entries) {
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
    Predicate<String> inStatus = given.selector("contrib_status", STATUSES);
    String table = given.text("table", "");
    boolean thisWorker = given.name("worker", Descriptor.WORKER).equals(Descriptor.WORKER);
    long chunk = given.has("chunk") ? given.whole("chunk", -1, Integer.MAX_VALUE) : -1;
    return descriptor ->
        thisWorker
            && inStatus.test(descriptor.contribution().status().name())
            && (table.isEmpty() || table.equals(descriptor.options().table()))
            && (chunk == -1 || chunk == descriptor.options().chunk());
  }
}
