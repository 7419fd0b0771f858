package dev.firn.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.firn.harness.Patience;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;

/** A web server whose files pause half way, so that faults find replicas holding a lease. */
public final class SlowSource implements Closeable {
  private static final Duration PAUSE = Duration.ofMillis(1_500);

  private final HttpServer server = HttpServer.create(new InetSocketAddress(Ports.ADDRESS, 0), 0);
  private final ExecutorService threads = Patience.daemonThreads("source");
  private final Map<String, byte[]> files = new ConcurrentHashMap<>();

  SlowSource() throws IOException {
    server.setExecutor(threads);
    server.createContext("/", this::serve);
    server.start();
  }

  String url() {
    return "http://" + Ports.HOST + ":" + server.getAddress().getPort() + "/";
  }

  /** Gives the file's URL. */
  public String offer(String name, String content) {
    files.put("/" + name, content.getBytes(UTF_8));
    return url() + name;
  }

  @Override
  public void close() {
    server.stop(0);
    threads.shutdownNow();
  }

  private void serve(HttpExchange exchange) throws IOException {
    try (exchange) {
      byte[] file = Objects.requireNonNull(files.get(exchange.getRequestURI().getPath()));
      int half = file.length / 2;
      exchange.sendResponseHeaders(200, file.length);
      exchange.getResponseBody().write(file, 0, half);
      exchange.getResponseBody().flush();
      Patience.pause(PAUSE);
      exchange.getResponseBody().write(file, half, file.length - half);
    }
  }
}
