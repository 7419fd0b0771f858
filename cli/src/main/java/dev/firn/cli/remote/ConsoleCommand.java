package dev.firn.cli.remote;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import dev.firn.cli.console.SignInLink;
import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** Prints a link to the console. */
@Command(
    name = "console",
    description = "Print a link to the console, which " + SignInLink.TERMS + ".")
public final class ConsoleCommand implements Callable<Integer> {
  @Mixin private final ServerOptions options = new ServerOptions();

  @Override
  public Integer call() throws IOException {
    SignInLink link = SignInLink.request(options.client());
    if (options.json()) {
      System.out.println(
          JsonNodeFactory.instance
              .objectNode()
              .put("url", link.url())
              .put("expires_at", link.expiresAt()));
    } else {
      System.out.println(link.url());
    }
    return 0;
  }
}
