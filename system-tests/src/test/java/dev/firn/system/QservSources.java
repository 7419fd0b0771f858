package dev.firn.system;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.util.concurrent.Uninterruptibles;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;

/** Makes sources that the shared stack may read, and gives their URLs. A character is a byte. */
final class QservSources {
  /** In place of a status: the connection ends after half of the body. */
  static final int CUT_SHORT = -1;

  private final CountDownLatch released = new CountDownLatch(1);
  private final List<String> requests = new CopyOnWriteArrayList<>();

  String file(String content) throws IOException {
    Path file = Files.createTempFile(SharedStack.get().sourceDirectory(), "rows", ".txt");
    return Files.writeString(file, content, ISO_8859_1).toUri().toString();
  }

  String served(String content) {
    return flaky(content);
  }

  /** Fails in each of these ways once, then succeeds. */
  String flaky(String content, int... failures) {
    AtomicInteger tries = new AtomicInteger();
    return serve(
        exchange -> {
          int turn = tries.getAndIncrement();
          answer(exchange, content, turn < failures.length ? failures[turn] : 200);
        });
  }

  /** Answers only after {@link #release}. */
  String held(String content) {
    return serve(
        exchange -> {
          boolean inTime = Uninterruptibles.awaitUninterruptibly(released, Duration.ofMinutes(2));
          answer(exchange, content, inTime ? 200 : 504);
        });
  }

  void release() {
    released.countDown();
  }

  /** The method, X-Token header and body of each request so far. */
  List<String> requests() {
    return requests;
  }

  private String serve(HttpHandler handler) {
    HttpServer server = SharedStack.get().sourceServer();
    String path = "/" + UUID.randomUUID();
    server.createContext(
        path,
        exchange -> {
          try (exchange) {
            String body = new String(exchange.getRequestBody().readAllBytes(), ISO_8859_1);
            String token = exchange.getRequestHeaders().getFirst("X-Token");
            requests.add(exchange.getRequestMethod() + " " + token + " " + body);
            handler.handle(exchange);
          }
        });
    return "http://127.0.0.1:" + server.getAddress().getPort() + path;
  }

  private static void answer(HttpExchange exchange, String content, int status) throws IOException {
    byte[] body = content.getBytes(ISO_8859_1);
    exchange.sendResponseHeaders(status == CUT_SHORT ? 200 : status, body.length);
    exchange.getResponseBody().write(body, 0, status == CUT_SHORT ? body.length / 2 : body.length);
    exchange.getResponseBody().flush();
  }
}
