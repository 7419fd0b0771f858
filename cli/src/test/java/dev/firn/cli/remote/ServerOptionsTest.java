package dev.firn.cli.remote;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.firn.cli.directory.Addresses;
import dev.firn.cli.directory.DataDirectory;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Finding a server opens no connection. */
class ServerOptionsTest {
  private static final URI LOCAL = URI.create("http://127.0.0.1:3002");

  @TempDir Path root;

  @Test
  void theDirectorysKeyGoesOnlyToItsOwnStack() throws IOException {
    DataDirectory directory = directoryOf(ProcessHandle.current().pid());

    assertThat(ServerOptions.find(directory, Map.of()).url()).isEqualTo(LOCAL);
    assertThat(ServerOptions.find(directory, Map.of("FIRN_URL", "http://localhost:3002")).url())
        .hasHost("localhost");
    assertThatThrownBy(
            () -> ServerOptions.find(directory, Map.of("FIRN_URL", "http://localhost:3003")))
        .hasMessage("No key for this server; set FIRN_API_KEY");
  }

  @Test
  void ignoresTheAddressThatAKilledStackLeft() throws IOException {
    DataDirectory directory = directoryOf(new ProcessBuilder("true").start().onExit().join().pid());

    assertThatThrownBy(() -> ServerOptions.find(directory, Map.of()))
        .hasMessageStartingWith("No Firn is running in " + root);
  }

  private DataDirectory directoryOf(long pid) throws IOException {
    DataDirectory directory = new DataDirectory(root);
    new Addresses(pid, LOCAL, "", "", "").write(directory);
    Files.writeString(directory.adminKey(), "secret\n");
    return directory;
  }
}
