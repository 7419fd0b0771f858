package dev.firn.cli.remote;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import dev.firn.cli.terminal.TextTable;
import dev.firn.client.FirnClient;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Gives and takes away access. */
@Command(name = "keys", description = "List, create and revoke API keys.")
public final class KeysCommand implements Callable<Integer> {
  private static final String KEYS = "/api/v1/keys";

  @Mixin private final ServerOptions options = new ServerOptions();

  @Override
  public Integer call() throws IOException {
    list();
    return 0;
  }

  @Command(description = "List keys. This is the default.")
  void list() throws IOException {
    JsonNode reply = options.client().get(KEYS);
    if (options.json()) {
      System.out.println(reply);
      return;
    }
    TextTable table = new TextTable(List.of("id", "name", "projects", "permissions", "created"));
    for (JsonNode key : reply.path("keys")) {
      table.add(
          List.of(
              key.path("id").asText(),
              key.path("name").asText(),
              commaSeparated(key.path("projects")),
              commaSeparated(key.path("permissions")),
              Display.time(key.path("created_at"))));
    }
    table.print(System.out);
  }

  @Command(description = "Create a key and print it. It cannot be read again.")
  void create(
      @Parameters(paramLabel = "NAME", description = "Who or what the key is for.") String name,
      @Option(
              names = "--projects",
              required = true,
              split = ",",
              paramLabel = "PROJECT",
              description = "The projects that it reaches, or '*' for all.")
          List<String> projects,
      @Option(
              names = "--permissions",
              split = ",",
              defaultValue = "read,write",
              paramLabel = "PERMISSION",
              description = "Of read, write, overwrite and admin. Default: ${DEFAULT-VALUE}")
          List<String> permissions)
      throws IOException {
    JsonNode reply =
        options
            .client()
            .post(KEYS, Map.of("name", name, "projects", projects, "permissions", permissions));
    if (options.json()) {
      System.out.println(reply);
    } else {
      // Only the key goes to standard output, for KEY=$(firn keys create ...).
      System.err.println("Created key " + reply.path("id").asText() + ". It is shown only now:");
      System.out.println(reply.path("key").asText());
    }
  }

  @Command(description = "Revoke a key.")
  void revoke(@Parameters(paramLabel = "ID", description = "From 'firn keys list'.") String id)
      throws IOException {
    options.client().delete(KEYS + "/" + FirnClient.escape(id));
    System.out.println(
        options.json()
            ? JsonNodeFactory.instance.objectNode().put("revoked", id)
            : "Revoked " + id);
  }

  @Command(
      name = "rotate-signing",
      description = "Replace the secrets that sign resume tokens and URLs.")
  void rotateSigning(
      @Option(
              names = "--revoke-previous",
              description = "Refuse at once all that was signed so far, as after a leak.")
          boolean revoke)
      throws IOException {
    options.client().post("/api/v1/signing-keys/rotate?revoke_previous=" + revoke, Map.of());
    System.out.println(
        options.json()
            ? JsonNodeFactory.instance.objectNode().put("rotated", true)
            : "Rotated the signing keys");
  }

  private static String commaSeparated(JsonNode names) {
    return names.valueStream().map(JsonNode::asText).collect(joining(","));
  }
}
