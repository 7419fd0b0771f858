package dev.firn.core.storage;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.google.common.util.concurrent.Uninterruptibles;
import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.iceberg.exceptions.NotFoundException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Settings, and a store that misbehaves. S3WarehouseIT has one that works. */
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class WarehouseTest {
  private static final String FILE = "s3://bucket/file";

  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final CountDownLatch ended = new CountDownLatch(1);
  private HttpServer server;
  private Warehouse warehouse;

  @AfterEach
  void stop() {
    ended.countDown();
    if (server != null) {
      warehouse.close();
      server.stop(0);
    }
    threads.shutdown();
  }

  @Test
  void aLocationIsLocalOrInS3() {
    assertThat(Warehouse.open("/a/../b").root()).isEqualTo("file:///b");
    assertThat(Warehouse.open("file:/b").isLocal()).isTrue();
    try (Warehouse s3 = Warehouse.open("s3://bucket/a/b/", Map.of("s3.endpoint", ""))) {
      assertThat(s3.root()).isEqualTo("s3://bucket/a/b");
      assertThat(s3.isLocal()).isFalse();
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "gs://bucket/a",
        "s3:/bucket",
        "s3://",
        "s3://bucket//a",
        "s3://bucket/a#b",
        "s3://bucket/../a",
        "s3://id:secret@bucket/a"
      })
  void anyOtherLocationIsRefused(String location) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Warehouse.open(location))
        .withMessageContaining("s3://bucket/prefix")
        .withMessageNotContaining("secret");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"s3.endpiont", "s3.endpoint", "s3.retry.num-retries", "s3.secret-access-key"})
  void aBadPropertyIsNamed(String name) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Warehouse.open("s3://bucket", Map.of(name, "x")))
        .withMessageContaining(name);
  }

  @Test
  void aStoreThatNeverAnswersFailsEveryKindOfRequest() throws IOException {
    serve(exchange -> Uninterruptibles.awaitUninterruptibly(ended));

    assertOutage(catchThrowable(this::read));
    assertOutage(catchThrowable(() -> warehouse.io().listPrefix("s3://bucket/a")));
    assertOutage(catchThrowable(() -> warehouse.delete(List.of(FILE))));
    // More than the sockets' buffers hold, so it is the sending that stalls.
    assertOutage(catchThrowable(() -> write(new byte[16 << 20])));
  }

  @Test
  void aDownloadThatBreaksOffIsNotTakenForAShorterFile() throws IOException {
    serve(
        exchange -> {
          exchange.sendResponseHeaders(200, 100);
          exchange.getResponseBody().write(new byte[40]);
          exchange.getResponseBody().flush();
          throw new IOException("Cuts the connection");
        });

    assertOutage(catchThrowable(this::read));
  }

  @Test
  void aPassingFailureIsRetried() throws IOException {
    AtomicInteger requests = new AtomicInteger();
    serve(
        exchange -> {
          boolean fails = requests.incrementAndGet() == 1;
          (fails ? error(500, "InternalError") : reply(200, "bytes")).handle(exchange);
        });

    assertThat(read()).asString(UTF_8).isEqualTo("bytes");
  }

  @Test
  void aDenialIsTheStoresFailureButNoOutage() throws IOException {
    serve(error(403, "AccessDenied"));

    Throwable failure = catchThrowable(this::read);
    assertThat(failure).isInstanceOf(WarehouseException.class);
    assertThat(WarehouseException.isOutage(failure)).isFalse();
  }

  @Test
  void aMissingFileIsNotFound() throws IOException {
    serve(error(404, "NoSuchKey"));

    assertThatThrownBy(this::read).isInstanceOf(NotFoundException.class);
  }

  private static void assertOutage(Throwable failure) {
    assertThat(failure)
        .isInstanceOf(WarehouseException.class)
        .matches(WarehouseException::isOutage);
  }

  private byte[] read() throws IOException {
    try (InputStream in = warehouse.io().newInputFile(FILE).newStream()) {
      return in.readAllBytes();
    }
  }

  private void write(byte[] bytes) throws IOException {
    try (OutputStream out = warehouse.io().newOutputFile(FILE).createOrOverwrite()) {
      out.write(bytes);
    }
  }

  private static HttpHandler error(int status, String code) {
    return reply(status, "<Error><Code>" + code + "</Code></Error>");
  }

  private static HttpHandler reply(int status, String body) {
    return exchange -> {
      exchange.sendResponseHeaders(status, body.length());
      try (OutputStream out = exchange.getResponseBody()) {
        out.write(body.getBytes(UTF_8));
      }
    };
  }

  private void serve(HttpHandler handler) throws IOException {
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.setExecutor(threads);
    server.createContext("/", handler);
    server.start();
    warehouse =
        Warehouse.open(
            "s3://bucket",
            Map.of(
                "s3.endpoint", "http://127.0.0.1:" + server.getAddress().getPort(),
                "s3.path-style-access", "true",
                "client.region", "us-east-1",
                "s3.access-key-id", "id",
                "s3.secret-access-key", "secret",
                "s3.retry.num-retries", "1",
                "http-client.apache.socket-timeout-ms", "400",
                "s3.request-timeout-ms", "1000"));
  }
}
