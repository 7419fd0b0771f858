package dev.firn.cli.remote;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.cli.terminal.CommandFailure;
import dev.firn.cli.terminal.TextTable;
import dev.firn.client.FirnClient;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Shows tables and asks for their maintenance. */
@Command(name = "tables", description = "List tables with their rows, files, size and last commit.")
public final class TablesCommand implements Callable<Integer> {
  @Mixin private final ServerOptions options = new ServerOptions();

  @Option(names = "--project", paramLabel = "PROJECT", description = "Only this project's tables.")
  private @Nullable String project;

  @Override
  public Integer call() throws IOException {
    FirnClient client = options.client();
    ObjectNode all = JsonNodeFactory.instance.objectNode();
    ArrayNode tables = all.putArray("tables");
    for (String name : project == null ? projects(client) : List.of(project)) {
      client.get(tablesOf(name)).path("tables").forEach(tables::add);
    }
    if (options.json()) {
      System.out.println(all);
    } else {
      print(tables);
    }
    return 0;
  }

  @Command(description = "Compact a table and expire its old snapshots now, and wait for that.")
  void maintain(@Parameters(paramLabel = "PROJECT.TABLE") String table) throws IOException {
    String[] name = table.split("\\.", 2);
    if (name.length < 2 || name[0].isEmpty() || name[1].isEmpty()) {
      throw new CommandFailure("'" + table + "' is not of the form PROJECT.TABLE");
    }
    String path = tablesOf(name[0]) + "/" + FirnClient.escape(name[1]) + "/maintenance";
    JsonNode reply = options.client().post(path, Map.of());
    System.out.println(options.json() ? reply : "Maintained " + table);
  }

  private static List<String> projects(FirnClient client) {
    return client
        .get("/api/v1/projects")
        .path("projects")
        .valueStream()
        .map(JsonNode::asText)
        .toList();
  }

  private static String tablesOf(String project) {
    return "/api/v1/projects/" + FirnClient.escape(project) + "/tables";
  }

  private static void print(ArrayNode tables) {
    TextTable text =
        new TextTable(
            List.of("table", "rows", "data files", "delete files", "size", "last commit"));
    for (JsonNode table : tables) {
      text.add(
          List.of(
              table.path("project").asText() + "." + table.path("name").asText(),
              Display.count(table.path("row_count").asLong()),
              Display.count(table.path("data_files").asLong()),
              Display.count(table.path("delete_files").asLong()),
              Display.size(table.path("size_bytes").asLong()),
              Display.time(table.path("last_commit_at"))));
    }
    text.print(System.out);
  }
}
