package dev.firn.cli.stack;

import com.google.common.net.InetAddresses;
import dev.firn.cli.terminal.CommandFailure;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;

/** Ports on the only address that the embedded stack listens on. */
final class Loopback {
  static final String HOST = "127.0.0.1";

  private Loopback() {}

  static int freePort() throws IOException {
    return probe(0);
  }

  static void requireFree(int port, String option) {
    if (port < 0 || port > 65_535) {
      throw new CommandFailure("Port " + port + " is not between 0 and 65535");
    }
    try {
      probe(port);
    } catch (IOException e) {
      throw new CommandFailure(
          "Cannot listen on port %d (%s); choose another with %s"
              .formatted(port, e.getMessage(), option),
          e);
    }
  }

  private static int probe(int port) throws IOException {
    try (ServerSocket socket = new ServerSocket()) {
      socket.bind(new InetSocketAddress(InetAddresses.forString(HOST), port));
      return socket.getLocalPort();
    }
  }
}
