package dev.firn.control.qserv;

import static dev.firn.control.qserv.DatabaseJson.flag;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.control.access.Permission;
import dev.firn.control.transactions.queue.Contribution;
import dev.firn.control.transactions.queue.Contribution.FailedRetry;
import dev.firn.control.transactions.queue.Contribution.Status;
import dev.firn.control.transactions.queue.ContributionRequest;
import dev.firn.control.transactions.sources.Source;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.transaction.Transaction.Failure;
import java.time.Instant;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A contribution as Qserv describes it. */
record Descriptor(Contribution contribution, LoadOptions options) {
  /** All replicas act as one worker, since any of them can serve any request. */
  static final String WORKER = "firn";

  private static final String MASK = "***";

  /** One that the native API put in the transaction shows as a regular file. */
  static Descriptor of(Contribution contribution) {
    ContributionRequest request = contribution.request();
    boolean own = request.parser().equals(QservParser.NAME);
    return new Descriptor(
        contribution,
        LoadOptions.of(own ? request.parserOptions() : Map.of("table", request.table())));
  }

  static long millis(@Nullable Instant time) {
    return time == null ? 0 : time.toEpochMilli();
  }

  String error() {
    Failure failure = contribution.failure();
    return failure == null ? "" : failure.message();
  }

  /** Whether sending it again could succeed. */
  boolean retryAllowed() {
    boolean pushed = contribution.request().source().kind() == Source.Kind.PUSHED;
    Failure failure = contribution.failure();
    return switch (contribution.status()) {
      case IN_PROGRESS, LOAD_FAILED, FINISHED -> false;
      case READ_FAILED, CANCELLED -> true;
      case CREATE_FAILED -> pushed;
      case START_FAILED -> pushed || failure == null || failure.code() != ErrorCode.CONFLICT;
    };
  }

  ObjectNode toJson(Call call) {
    ContributionRequest request = contribution.request();
    boolean started = contribution.status() != Status.START_FAILED;
    ObjectNode json =
        Calls.JSON
            .createObjectNode()
            .put("id", contribution.id())
            .put("async", flag(contribution.async()))
            .put("database", contribution.project())
            .put("table", options.table())
            .put("worker", WORKER)
            .put("chunk", options.chunk())
            .put("overlap", flag(options.part() == LoadOptions.Part.OVERLAP))
            .put("transaction_id", request.transactionId())
            .put("charset_name", options.charsetName())
            .put("max_num_warnings", request.maxWarnings())
            .put("max_retries", request.maxRetries())
            .put("tmp_file", "")
            .put("status", contribution.status().name())
            .put("create_time", millis(contribution.createdAt()))
            .put("start_time", millis(contribution.startedAt()))
            .put("read_time", started ? millis(contribution.readAt()) : 0)
            .put("load_time", millis(contribution.loadedAt()))
            .put("num_bytes", contribution.bytes())
            .put("num_rows", contribution.rows())
            .put("num_rows_loaded", contribution.rowsLoaded())
            .put("num_warnings", contribution.warningCount())
            .put("num_failed_retries", contribution.failedRetries().size())
            .put("error", error());
    addFailure(json);
    addSource(json, request.source(), call.may(Permission.WRITE, contribution.project()));
    options.dialect().forEach(json.putObject("dialect_input")::put);
    json.set("warnings", Calls.JSON.valueToTree(contribution.warnings()));
    ArrayNode retries = json.putArray("failed_retries");
    contribution.failedRetries().forEach(retry -> addRetry(retries.addObject(), retry));
    return json;
  }

  void addFailure(ObjectNode json) {
    json.put("retry_allowed", flag(retryAllowed()))
        .put("http_error", contribution.httpError())
        .put("system_error", contribution.systemError());
  }

  /** A source's credentials are shown only to those who could have sent them. */
  private static void addSource(ObjectNode json, Source source, boolean trusted) {
    json.put("url", trusted ? source.url() : source.redactedUrl())
        .put("http_method", source.method())
        .put("http_data", trusted || source.body().isEmpty() ? source.body() : MASK);
    ArrayNode headers = json.putArray("http_headers");
    source.headers().forEach(header -> headers.add(trusted ? header : MASK));
  }

  private static void addRetry(ObjectNode json, FailedRetry retry) {
    json.put("start_time", retry.startTime())
        .put("read_time", retry.readTime())
        .put("tmp_file", "")
        .put("num_bytes", retry.bytes())
        .put("num_rows", retry.rows())
        .put("http_error", retry.httpError())
        .put("system_error", retry.systemError())
        .put("error", retry.failure().message());
  }
}
