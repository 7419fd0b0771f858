package dev.firn.cli.remote;

import dev.firn.cli.directory.Addresses;
import dev.firn.cli.directory.DataDirectory;
import dev.firn.cli.directory.DataOption;
import dev.firn.cli.terminal.CommandFailure;
import dev.firn.client.FirnClient;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.ScopeType;

/** The options of every client command, and how it finds the server and a key. */
final class ServerOptions {
  @Mixin private final DataOption data = new DataOption();

  @Option(names = "--json", scope = ScopeType.INHERIT, description = "Print JSON.")
  private boolean json;

  record Server(URI url, FirnClient client) {}

  boolean json() {
    return json;
  }

  FirnClient client() throws IOException {
    return server().client();
  }

  Server server() throws IOException {
    return find(data.directory(), System.getenv());
  }

  static Server find(DataDirectory directory, Map<String, String> environment) throws IOException {
    String address = environment.getOrDefault("FIRN_URL", "");
    String key = environment.getOrDefault("FIRN_API_KEY", "");
    try {
      URI url = address.isEmpty() ? localUrl(directory) : URI.create(address);
      return new Server(url, new FirnClient(url, key.isEmpty() ? localKey(directory, url) : key));
    } catch (IllegalArgumentException e) {
      throw new CommandFailure("Check FIRN_URL and FIRN_API_KEY: " + e.getMessage(), e);
    }
  }

  private static URI localUrl(DataDirectory directory) throws IOException {
    return Addresses.ofRunningStack(directory)
        .map(Addresses::url)
        .orElseThrow(
            () ->
                new CommandFailure(
                    "No Firn is running in %s; start one with 'firn up', or set FIRN_URL"
                        .formatted(directory.root())));
  }

  /** The directory's key goes only to the directory's own stack. */
  private static String localKey(DataDirectory directory, URI url) throws IOException {
    Optional<Addresses> local =
        Addresses.ofRunningStack(directory)
            .filter(stack -> stack.url().getPort() == url.getPort())
            .filter(stack -> List.of("localhost", "127.0.0.1").contains("" + url.getHost()));
    if (local.isEmpty() || !Files.exists(directory.adminKey())) {
      throw new CommandFailure("No key for this server; set FIRN_API_KEY");
    }
    return Files.readString(directory.adminKey()).strip();
  }
}
