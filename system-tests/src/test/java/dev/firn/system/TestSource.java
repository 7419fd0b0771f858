package dev.firn.system;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.util.concurrent.Uninterruptibles;
import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import dev.firn.harness.SharedStack;
import java.io.IOException;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.LongStream;

/** A file on a loopback server. Each request gets the next answer, and the last one repeats. */
final class TestSource {
  /** Enough that half of them fill a batch, which is on the log before the source fails. */
  static final int MANY = 24_000;

  final String url;
  final List<Request> requests = new CopyOnWriteArrayList<>();

  record Request(String method, Headers headers, String body) {}

  TestSource(HttpServer server, HttpHandler... answers) {
    String path = "/" + UUID.randomUUID() + "/rows.csv";
    url = "http://127.0.0.1:" + server.getAddress().getPort() + path;
    AtomicInteger count = new AtomicInteger();
    server.createContext(
        path,
        exchange -> {
          String body = new String(exchange.getRequestBody().readAllBytes(), UTF_8);
          int number = count.getAndIncrement();
          requests.add(
              new Request(exchange.getRequestMethod(), exchange.getRequestHeaders(), body));
          answers[Math.min(number, answers.length - 1)].handle(exchange);
          exchange.close();
        });
  }

  static TestSource of(HttpHandler... answers) {
    return new TestSource(SharedStack.get().sourceServer(), answers);
  }

  /** Rows for a {@link TestTable}, of about half a kilobyte each. */
  static String csv(long from, long to) {
    String tag = "x".repeat(500);
    return LongStream.range(from, to)
        .mapToObj(id -> id + "," + tag + ",1\n")
        .collect(Collectors.joining("", "id,tag,v\n", ""));
  }

  static HttpHandler whole(String text) {
    return pausing(text, new CountDownLatch(0));
  }

  /** Sends half, and the rest once the latch opens. */
  static HttpHandler pausing(String text, CountDownLatch resume) {
    return exchange -> {
      int half = sendHalf(exchange, text, text.length());
      Uninterruptibles.awaitUninterruptibly(resume);
      exchange.getResponseBody().write(text.substring(half).getBytes(UTF_8));
    };
  }

  /** Drops the connection at the end of a line, where the rows so far look whole. */
  static HttpHandler dying(String text, boolean chunked) {
    return exchange -> {
      sendHalf(exchange, text, chunked ? 0 : text.length());
      throw new IOException("The source dies");
    };
  }

  static HttpHandler status(int status) {
    return exchange -> exchange.sendResponseHeaders(status, -1);
  }

  private static int sendHalf(HttpExchange exchange, String text, int length) throws IOException {
    int half = text.indexOf('\n', text.length() / 2) + 1;
    exchange.sendResponseHeaders(200, length);
    exchange.getResponseBody().write(text.substring(0, half).getBytes(UTF_8));
    exchange.getResponseBody().flush();
    return half;
  }
}
