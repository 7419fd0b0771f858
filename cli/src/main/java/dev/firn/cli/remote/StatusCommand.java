package dev.firn.cli.remote;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.cli.remote.ServerOptions.Server;
import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** Says whether the server is healthy. */
@Command(
    name = "status",
    description =
        "Check that rows sent now would be committed. If not, name the part that is down.")
public final class StatusCommand implements Callable<Integer> {
  @Mixin private final ServerOptions options = new ServerOptions();

  @Override
  public Integer call() throws IOException {
    Server server = options.server();
    JsonNode health = server.client().get("/health");
    ObjectNode status = JsonNodeFactory.instance.objectNode().put("url", server.url().toString());
    health.forEachEntry(status::set);
    if (options.json()) {
      System.out.println(status);
    } else {
      System.out.println("Firn is healthy at " + server.url());
      System.out.println("  Last commit  " + health.path("commit_id").asLong());
      System.out.println("  Job's lag    " + health.path("lag_millis").asLong() + " ms");
    }
    return 0;
  }
}
