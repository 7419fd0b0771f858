package dev.firn.cli.remote;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.cli.terminal.CommandFailure;
import dev.firn.cli.terminal.TextTable;
import dev.firn.client.FirnClient;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Lists and shows training runs. */
@Command(name = "runs", description = "List training runs, newest first.", sortOptions = false)
public final class RunsCommand implements Callable<Integer> {
  private static final String RUNS = "/api/v1/runs";
  private static final int LARGEST_PAGE = 1_000;

  @Option(names = "--project", paramLabel = "PROJECT", description = "Only this project's runs.")
  private @Nullable String project;

  @Option(names = "--status", paramLabel = "STATUS", description = "Such as running,crashed.")
  private @Nullable String status;

  @Option(names = "--name", paramLabel = "PATTERN", description = "With * and ? as wildcards.")
  private @Nullable String name;

  @Option(names = "--tag", paramLabel = "KEY[=VALUE]", description = "Only runs with this tag.")
  private List<String> tags = new ArrayList<>();

  @Option(names = "--param", paramLabel = "CONDITION", description = "Such as 'lr<0.01'.")
  private List<String> params = new ArrayList<>();

  @Option(
      names = "--sort",
      paramLabel = "KEY",
      description = "created_at, name, status or duration.")
  private @Nullable String sort;

  @Option(names = "--limit", paramLabel = "N", description = "At most N runs (${DEFAULT-VALUE}).")
  private int limit = 50;

  @Mixin private final ServerOptions options = new ServerOptions();

  @Override
  public Integer call() throws IOException {
    if (limit < 1) {
      throw new CommandFailure("--limit must be at least 1");
    }
    FirnClient client = options.client();
    ObjectNode all = JsonNodeFactory.instance.objectNode();
    ArrayNode runs = all.putArray("runs");
    String cursor = null;
    do {
      JsonNode page = client.get(pagePath(Math.min(LARGEST_PAGE, limit - runs.size()), cursor));
      page.path("runs").forEach(runs::add);
      all.set("total", page.path("total"));
      cursor = page.path("next_cursor").textValue();
    } while (cursor != null && runs.size() < limit);
    if (options.json()) {
      System.out.println(all);
    } else {
      printList(runs, all.path("total").asLong());
    }
    return 0;
  }

  @Command(description = "Show a run with its parameters, tags and each metric's summary.")
  void show(@Parameters(paramLabel = "RUN_ID") String id) throws IOException {
    JsonNode run = options.client().get(RUNS + "/" + FirnClient.escape(id));
    if (options.json()) {
      System.out.println(run);
      return;
    }
    printList(List.of(run), 1);
    if (run.hasNonNull("error_message")) {
      printPairs(
          "ended with",
          JsonNodeFactory.instance.objectNode().set("error", run.get("error_message")));
    }
    printPairs("parameter", run.path("params"));
    printPairs("tag", run.path("tags"));
    printPairs("result", run.path("summary"));
    printMetrics(run.path("metrics"));
  }

  private String pagePath(int size, @Nullable String cursor) {
    StringBuilder path = new StringBuilder(RUNS + "?limit=" + size);
    add(path, "project", project);
    add(path, "status", status);
    add(path, "name", name);
    add(path, "sort", sort);
    add(path, "cursor", cursor);
    tags.forEach(tag -> add(path, "tag", tag));
    params.forEach(param -> add(path, "param", param));
    return path.toString();
  }

  private static void add(StringBuilder path, String parameter, @Nullable String value) {
    if (value != null) {
      path.append('&').append(parameter).append('=').append(FirnClient.escape(value));
    }
  }

  private static void printList(Iterable<JsonNode> runs, long total) {
    TextTable text =
        new TextTable(List.of("run", "project", "name", "status", "created", "duration"));
    int shown = 0;
    for (JsonNode run : runs) {
      shown++;
      text.add(
          List.of(
              run.path("run_id").asText(),
              run.path("project").asText(),
              run.path("name").asText("-"),
              run.path("status").asText(),
              Display.time(run.path("created_at")),
              Display.duration(run.path("duration_seconds").asLong())));
    }
    text.print(System.out);
    if (shown < total) {
      System.out.printf(
          "%s of %s runs; --limit shows more%n", Display.count(shown), Display.count(total));
    }
  }

  private static void printPairs(String heading, JsonNode pairs) {
    if (!pairs.isEmpty()) {
      TextTable text = new TextTable(List.of(heading, "value"));
      pairs.forEachEntry((key, value) -> text.add(List.of(key, value.asText())));
      System.out.println();
      text.print(System.out);
    }
  }

  private static void printMetrics(JsonNode metrics) {
    if (metrics.isEmpty()) {
      return;
    }
    TextTable text =
        new TextTable(List.of("metric", "last", "at step", "min", "max", "mean", "points"));
    for (JsonNode metric : metrics) {
      text.add(
          List.of(
              metric.path("name").asText(),
              Display.measure(metric.path("last")),
              Display.count(metric.path("last_step").asLong()),
              Display.measure(metric.path("min")),
              Display.measure(metric.path("max")),
              Display.measure(metric.path("mean")),
              Display.count(metric.path("count").asLong())));
    }
    System.out.println();
    text.print(System.out);
  }
}
