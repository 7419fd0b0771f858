package dev.firn.cli.remote;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.cli.terminal.CommandFailure;
import dev.firn.cli.terminal.TextTable;
import dev.firn.client.FirnClient;
import dev.firn.client.FirnClientException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ScopeType;

/** Deals with the batches that the job could not write. */
@Command(
    name = "dead-letters",
    description = "List, replay and discard the batches that could not be written.")
public final class DeadLettersCommand implements Callable<Integer> {
  @Mixin private final ServerOptions options = new ServerOptions();

  @Option(
      names = "--project",
      paramLabel = "PROJECT",
      scope = ScopeType.INHERIT,
      description = "Only this project's. Without it, the key must administer all projects.")
  private @Nullable String project;

  /** The letters that a subcommand works on. */
  static final class Selection {
    @Parameters(paramLabel = "ID", arity = "0..*", description = "From 'firn dead-letters'.")
    List<String> ids = new ArrayList<>();

    @Option(names = "--all", description = "The oldest 1,000, oldest first.")
    boolean all;
  }

  @Override
  public Integer call() throws IOException {
    list();
    return 0;
  }

  @Command(description = "List the newest 1,000. This is the default.")
  void list() throws IOException {
    JsonNode reply = options.client().get(base());
    if (options.json()) {
      System.out.println(reply);
      return;
    }
    TextTable table =
        new TextTable(List.of("id", "table", "stream", "sequence", "created", "reason"));
    for (JsonNode letter : reply.path("dead_letters")) {
      table.add(
          List.of(
              letter.path("id").asText(),
              letter.hasNonNull("project")
                  ? letter.path("project").asText() + "." + letter.path("table").asText()
                  : "-",
              letter.path("stream").asText("-"),
              letter.path("sequence").asText("-"),
              Display.time(letter.path("created_at")),
              letter.path("reason").asText()));
    }
    table.print(System.out);
    System.out.println(
        "(" + reply.path("dead_letters").size() + " of " + reply.path("count") + ")");
  }

  @Command(description = "Send letters to their tables again, as new writes, and wait for them.")
  void replay(@Mixin Selection selection) throws IOException {
    FirnClient client = options.client();
    List<String> ids = resolve(client, selection);
    Map<String, String> failures = new HashMap<>();
    // All are sent first, so that they share commits. A repeat only waits.
    tryEach(ids, failures, id -> client.post(pathOf(id) + "/replay", Map.of()));
    tryEach(ids, failures, id -> client.post(pathOf(id) + "/replay?wait=true", Map.of()));
    report("replayed", ids, failures);
  }

  @Command(description = "Delete letters and their rows for good.")
  void discard(@Mixin Selection selection) throws IOException {
    FirnClient client = options.client();
    List<String> ids = resolve(client, selection);
    Map<String, String> failures = new HashMap<>();
    tryEach(ids, failures, id -> client.delete(pathOf(id)));
    report("discarded", ids, failures);
  }

  private List<String> resolve(FirnClient client, Selection selection) {
    if (selection.all != selection.ids.isEmpty()) {
      throw new CommandFailure("Name the dead letters by their ids, or give --all");
    }
    if (!selection.all) {
      return selection.ids.stream().distinct().toList();
    }
    JsonNode reply = client.get(base() + "?order=oldest");
    List<String> ids = reply.path("dead_letters").findValuesAsText("id");
    if (reply.path("count").asLong() > ids.size()) {
      System.err.println("Taking the oldest " + ids.size() + " of " + reply.path("count"));
    }
    return ids;
  }

  /** An outage ends the command, so that later letters do not overtake the one that met it. */
  private static void tryEach(
      List<String> ids, Map<String, String> failures, Consumer<String> call) {
    for (String id : ids) {
      try {
        if (!failures.containsKey(id)) {
          call.accept(id);
        }
      } catch (FirnClientException e) {
        if (e.isTransient()) {
          throw new CommandFailure(
              "Stopped at " + id + ", and safe to repeat: " + e.getMessage(), e);
        }
        failures.put(id, String.valueOf(e.getMessage()));
      }
    }
  }

  private void report(String done, List<String> ids, Map<String, String> failures) {
    if (options.json()) {
      ObjectNode result = JsonNodeFactory.instance.objectNode();
      ArrayNode succeeded = result.putArray(done);
      ids.stream().filter(id -> !failures.containsKey(id)).forEach(succeeded::add);
      failures.forEach(result.putObject("failed")::put);
      System.out.println(result);
    } else {
      ids.forEach(
          id ->
              System.out.println(TextTable.printable(id + ": " + failures.getOrDefault(id, done))));
    }
    if (!failures.isEmpty()) {
      throw new CommandFailure(
          failures.size() + " of " + ids.size() + " dead letters were not " + done);
    }
  }

  private String base() {
    return project == null
        ? "/api/v1/dead-letters"
        : "/api/v1/projects/" + FirnClient.escape(project) + "/dead-letters";
  }

  private String pathOf(String id) {
    return base() + "/" + FirnClient.escape(id);
  }
}
