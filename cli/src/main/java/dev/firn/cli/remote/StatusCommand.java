package dev.firn.cli.remote;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.cli.remote.ServerOptions.Server;
import dev.firn.cli.terminal.CommandFailure;
import dev.firn.cli.terminal.TextTable;
import dev.firn.client.FirnClient;
import dev.firn.client.FirnClientException;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.function.LongFunction;
import java.util.stream.Collectors;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** Says whether the server is healthy and, if not, which part is unwell and what to do. */
@Command(
    name = "status",
    description =
        "Check that rows sent now would be committed. If not, name the part that is unwell and say"
            + " what to do.")
public final class StatusCommand implements Callable<Integer> {
  private static final Duration PATIENCE = Duration.ofSeconds(20);

  @Mixin private final ServerOptions options = new ServerOptions();

  @Override
  public Integer call() throws IOException {
    Server server = options.server();
    ObjectNode status = JsonNodeFactory.instance.objectNode().put("url", server.url().toString());
    ask(server.client().withTimeout(PATIENCE)).forEachEntry(status::set);
    boolean healthy = status.path("healthy").asBoolean();
    status.put("status", healthy ? "ok" : "unwell");
    if (status.path("log_lag_seconds").isNumber()) {
      status.put("lag_millis", Math.round(status.path("log_lag_seconds").asDouble() * 1e3));
    }
    if (options.json()) {
      System.out.println(status);
    } else {
      System.out.println("Firn is " + (healthy ? "healthy" : "unwell") + " at " + server.url());
      printFigures(status);
      status.path("parts").forEach(StatusCommand::printPart);
    }
    if (!healthy) {
      throw new CommandFailure(
          status
              .path("parts")
              .valueStream()
              .filter(part -> !part.path("healthy").asBoolean())
              .map(part -> part.path("name").asText() + ": " + text(part, "detail"))
              .collect(Collectors.joining("; ")));
    }
    return 0;
  }

  private static JsonNode ask(FirnClient client) {
    try {
      return client.get("/api/v1/status");
    } catch (FirnClientException e) {
      if (e.details().path("part").asText().equals("postgres")) {
        return unwell(
            "postgres",
            e,
            "Check that it runs and takes connections. Until it does, only the administrator's key"
                + " shows the other parts.");
      }
      if (!e.isTransient()) {
        throw e;
      }
      return unwell(
          "control plane",
          e,
          "Check that FIRN_URL is right, that the control plane runs, and what its log says. It"
              + " does not start without Postgres and Kafka.");
    }
  }

  private static JsonNode unwell(String part, FirnClientException failure, String advice) {
    ObjectNode status = JsonNodeFactory.instance.objectNode().put("healthy", false);
    status
        .putArray("parts")
        .addObject()
        .put("name", part)
        .put("healthy", false)
        .put("detail", failure.getMessage())
        .put("advice", advice);
    return status;
  }

  private static void printFigures(JsonNode status) {
    printFigure("Last commit", status.path("commit_id"), Long::toString);
    printFigure("Job's lag", status.path("lag_millis"), millis -> millis + " ms");
    printFigure("Commit age", status.path("last_commit_age_seconds"), Display::duration);
    printFigure("Rows/s", status.path("rows_per_second"), Display::count);
    printFigure(
        "Dead letters",
        status.path("dead_letters"),
        count -> Display.count(count) + (count == 0 ? "" : " (see 'firn dead-letters')"));
    System.out.println();
  }

  private static void printFigure(String name, JsonNode value, LongFunction<String> format) {
    if (value.isNumber()) {
      System.out.printf("  %-12s %s%n", name, format.apply(Math.round(value.asDouble())));
    }
  }

  private static void printPart(JsonNode part) {
    boolean healthy = part.path("healthy").asBoolean();
    System.out.printf(
        "  %-12s %s%n",
        part.path("name").asText(), healthy ? "ok" : "UNWELL: " + text(part, "detail"));
    if (!healthy) {
      System.out.printf("  %-12s %s%n", "", text(part, "advice"));
    }
  }

  private static String text(JsonNode part, String field) {
    return TextTable.printable(part.path(field).asText());
  }
}
