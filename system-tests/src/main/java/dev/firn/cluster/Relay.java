package dev.firn.cluster;

import dev.firn.harness.Patience;
import java.io.IOException;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;

/** Passes loopback connections on to one port, through code that may break them. */
final class Relay implements AutoCloseable {
  /** Carries what the client sends, until either side ends. Replies go back as they are. */
  @FunctionalInterface
  interface Requests {
    void carry(Socket client, Socket server) throws IOException;
  }

  private final int target;
  private final Requests requests;
  private final ServerSocket listener = new ServerSocket(0, 200, Ports.ADDRESS);
  private final ExecutorService threads = Patience.daemonThreads("relay");

  Relay(int target, Requests requests) throws IOException {
    this.target = target;
    this.requests = requests;
    threads.execute(this::acceptAll);
  }

  int port() {
    return listener.getLocalPort();
  }

  /** Ends a connection with a reset. */
  static void cut(Socket socket) throws IOException {
    socket.setSoLinger(true, 0);
    socket.close();
  }

  @Override
  public void close() throws IOException {
    listener.close();
    threads.shutdownNow();
  }

  private void acceptAll() {
    try {
      while (true) {
        Socket client = listener.accept();
        threads.execute(() -> serve(client));
      }
    } catch (IOException closed) {
      // That is how the relay stops.
    }
  }

  private void serve(Socket client) {
    try (client;
        Socket server = new Socket(Ports.ADDRESS, target)) {
      client.setTcpNoDelay(true);
      server.setTcpNoDelay(true);
      CompletableFuture<Void> replies =
          CompletableFuture.runAsync(() -> carryReplies(server, client), threads);
      requests.carry(client, server);
      server.shutdownOutput();
      replies.join();
    } catch (IOException | CancellationException gone) {
      // Both sides see one more failure of the network.
    }
  }

  private static void carryReplies(Socket server, Socket client) {
    try (client) {
      server.getInputStream().transferTo(client.getOutputStream());
    } catch (IOException gone) {
      // Closing the client ends the other direction too.
    }
  }
}
