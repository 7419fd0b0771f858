package dev.firn.control.qserv;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.control.access.Permission;
import dev.firn.control.qserv.LoadOptions.Part;
import dev.firn.control.qserv.mysql.Dialect;
import dev.firn.control.transactions.queue.ContributionRequest;
import dev.firn.control.transactions.sources.Source;
import dev.firn.core.catalog.TableName;
import dev.firn.core.transaction.Mode;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Turns the parameters of the worker's POST routes into requests for contributions. */
final class Submissions {
  private static final int DEFAULT_WARNINGS = 64;

  private final QservTransactions transactions;
  private final RegisteredTables tables;

  Submissions(QservTransactions transactions, RegisteredTables tables) {
    this.transactions = transactions;
    this.tables = tables;
  }

  ContributionRequest byReference(Call call, boolean async) {
    CallParameters given = call.parameters();
    Source source =
        Source.url(
            given.text("url"),
            given.name("http_method", "GET"),
            headers(given),
            given.text("http_data", ""));
    int retries =
        given.count(given.has("max_retries") ? "max_retries" : "num_retries", 1, Integer.MAX_VALUE);
    return request(call, source, "", async, Math.min(retries, ContributionRequest.MAX_RETRIES));
  }

  ContributionRequest uploadedFile(Call call, String client, String filename) {
    return request(call, Source.pushed("data-csv://" + client + "/" + filename), "", false, 0);
  }

  ContributionRequest jsonRows(Call call, String client) {
    if (call.parameters().count(DataBody.ROWS, 0, Integer.MAX_VALUE) == 0) {
      throw CallParameters.mustBe(DataBody.ROWS, "an array of at least one row");
    }
    String encoding = call.parameters().name("binary_encoding", "hex");
    return request(call, Source.pushed("data-json://" + client + "/"), encoding, false, 0);
  }

  private ContributionRequest request(
      Call call, Source source, String binaryEncoding, boolean async, int retries) {
    CallParameters given = call.parameters();
    long id = given.whole("transaction_id", 0, Long.MAX_VALUE);
    String database = transactions.require(call, Permission.WRITE, id).database();
    TableDefinition table = tables.require(new TableName(database, given.text("table")));
    boolean overlap = given.requiredFlag("overlap");
    LoadOptions options =
        new LoadOptions(
            id,
            table.name(),
            !table.partitioned() ? Part.REGULAR : overlap ? Part.OVERLAP : Part.CHUNK,
            given.whole("chunk", -1, 0xffffffffL),
            given.name("charset_name", "latin1"),
            Dialect.withDefaults(
                Dialect.KEYS.stream()
                    .collect(Collectors.toMap(Function.identity(), key -> given.text(key, "")))),
            binaryEncoding);
    int warnings = given.count("max_num_warnings", 0, ContributionRequest.MAX_WARNINGS);
    return new ContributionRequest(
        id,
        table.storedIn(overlap).table(),
        Mode.APPEND,
        source,
        QservParser.NAME,
        options.toMap(),
        async,
        retries,
        warnings == 0 ? DEFAULT_WARNINGS : warnings,
        Map.of());
  }

  /** An array of lines, or one string of them. */
  private static List<String> headers(CallParameters given) {
    String name = "http_headers";
    if (!given.has(name) || given.required(name).isTextual()) {
      return given.text(name, "").lines().filter(line -> !line.isBlank()).toList();
    }
    List<JsonNode> lines = given.array(name);
    if (!lines.stream().allMatch(JsonNode::isTextual)) {
      throw CallParameters.mustBe(name, "an array of strings");
    }
    return lines.stream().map(JsonNode::textValue).toList();
  }
}
