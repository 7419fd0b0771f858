package dev.firn.control.transactions.sources;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.storage.Warehouse;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.hc.core5.ssl.SSLContextBuilder;
import org.assertj.core.api.Assertions;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SourcesTest {
  private static final InetSocketAddress ANY_PORT =
      new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);

  @TempDir Path temp;
  private final List<HttpServer> servers = new ArrayList<>();

  /** Each request's path and its X-Token header. */
  private final List<String> seen = new CopyOnWriteArrayList<>();

  @AfterEach
  void stopServers() {
    servers.forEach(server -> server.stop(0));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "/other/a",
        "/data2/a",
        "/data/../a",
        "/data/%2e%2e/a",
        "/data/..%2fa",
        "/data/%252e%252e/a",
        "/data/..;/a",
        "/data/..%5ca"
      })
  void aPathOutsideThePrefixIsRefusedBeforeAnyConnection(String path) throws IOException {
    String site = serve(HttpServer.create(ANY_PORT, 0), text("rows"));
    Sources sources = allowing(site + "/data");

    assertRefused(() -> read(sources, Source.url(site + path)), ErrorCode.PERMISSION_DENIED);
    assertThat(seen).isEmpty();
    assertThat(read(sources, Source.url(site + "/data/b/../a?x=1"))).isEqualTo("rows");
  }

  @Test
  void aRedirectIsCheckedAndTakesCredentialsOnlyToTheSameOrigin() throws IOException {
    String other = serve(HttpServer.create(ANY_PORT, 0), text("rows"));
    String site =
        serve(
            HttpServer.create(ANY_PORT, 0),
            exchange -> {
              boolean first = exchange.getRequestURI().getPath().equals("/first");
              exchange.getResponseHeaders().add("Location", first ? "second" : other + "/third");
              exchange.sendResponseHeaders(307, -1);
            });
    Source source = Source.url(site + "/first", "GET", List.of("X-Token: hush"), "");

    assertRefused(() -> read(allowing(site), source), ErrorCode.PERMISSION_DENIED);
    assertThat(seen).containsExactly("/first hush", "/second hush");

    seen.clear();
    assertThat(read(allowing(site, other), source)).isEqualTo("rows");
    assertThat(seen).containsExactly("/first hush", "/second hush", "/third null");

    Source withBody = Source.url(site + "/first", "POST", List.of(), "password=hush");
    assertRefused(() -> read(allowing(site, other), withBody), ErrorCode.SOURCE_FAILED);
  }

  @Test
  void aFileMustReallyLieUnderThePrefix() throws IOException {
    Path data = Files.createDirectory(temp.resolve("data"));
    Path secret = Files.writeString(temp.resolve("data-secret"), "secret");
    Files.writeString(data.resolve("a b"), "rows");
    Files.createSymbolicLink(data.resolve("inside"), data.resolve("a b"));
    Files.createSymbolicLink(data.resolve("link"), secret);
    Files.createSymbolicLink(data.resolve("up"), temp);
    Sources sources = allowing(data.toString());

    for (String name : List.of("/a b", "/a%20b", "/inside")) {
      assertThat(read(sources, Source.url("file://" + data + name))).isEqualTo("rows");
    }
    for (String name :
        List.of(
            "-secret",
            "/../data-secret",
            "/%2e%2e/data-secret",
            "/link",
            "/up/data-secret",
            "/up/none")) {
      assertRefused(
          () -> read(sources, Source.url("file://" + data + name)), ErrorCode.PERMISSION_DENIED);
    }
    assertThat(
            assertRefused(
                    () -> read(sources, Source.url("file://" + data + "/none")),
                    ErrorCode.SOURCE_FAILED)
                .details())
        .containsEntry(SourceFailures.SYSTEM_ERROR, 2);
    assertRefused(
        () -> read(allowing(), Source.url(data.resolve("a b").toUri().toString())),
        ErrorCode.PERMISSION_DENIED);
  }

  @Test
  void aRefusalHoldsNoCredential() throws IOException {
    String site = serve(HttpServer.create(ANY_PORT, 0), text("rows"));
    for (Source source :
        List.of(
            Source.url(site.replace("//", "//me:hush@") + "/a"),
            Source.url(site + "/a b?token=hush"),
            Source.url(site + "/a", "GET", List.of("X-Token: hush\r\nHost: b"), ""))) {
      assertThat(assertRefused(() -> read(allowing(site), source), ErrorCode.INVALID_ARGUMENT))
          .hasMessageNotContaining("hush");
    }
    assertThat(seen).isEmpty();
  }

  @Test
  void aSilentSourceTimesOut() throws IOException {
    try (ServerSocket silent = new ServerSocket(0, 1, ANY_PORT.getAddress())) {
      String site = "http://127.0.0.1:" + silent.getLocalPort();
      Origin origin =
          allowing(site)
              .origin(Source.url(site + "/a"), new SourceOptions(1, 0, 1, 0, true, true, ""));
      assertThat(assertRefused(origin::open, ErrorCode.SOURCE_FAILED).details())
          .containsEntry(SourceFailures.SYSTEM_ERROR, 110);
    }
  }

  @Test
  void httpsTrustsWhatTheProjectSays() throws Exception {
    char[] password = "password".toCharArray();
    Path file = temp.resolve("keys.p12");
    List<String> keytool =
        new ArrayList<>(List.of(System.getProperty("java.home") + "/bin/keytool"));
    keytool.addAll(
        List.of(
            "-genkeypair -alias a -keyalg EC -dname CN=elsewhere -storepass password".split(" ")));
    keytool.addAll(List.of("-keystore", file.toString()));
    assertThat(new ProcessBuilder(keytool).start().waitFor()).isZero();
    KeyStore keys = KeyStore.getInstance(file.toFile(), password);
    HttpsServer server = HttpsServer.create(ANY_PORT, 0);
    server.setHttpsConfigurator(
        new HttpsConfigurator(SSLContextBuilder.create().loadKeyMaterial(keys, password).build()));
    String site = serve(server, text("rows")).replace("http:", "https:");
    String pem =
        "-----BEGIN CERTIFICATE-----\n"
            + Base64.getMimeEncoder().encodeToString(keys.getCertificate("a").getEncoded())
            + "\n-----END CERTIFICATE-----\n";
    Sources sources = allowing(site);
    Source source = Source.url(site + "/a");

    assertRefused(() -> read(sources, source, tls(false, true, "")), ErrorCode.SOURCE_FAILED);
    assertRefused(() -> read(sources, source, tls(true, true, pem)), ErrorCode.SOURCE_FAILED);
    assertThat(read(sources, source, tls(false, true, pem))).isEqualTo("rows");
    assertThat(read(sources, source, tls(false, false, ""))).isEqualTo("rows");
    assertRefused(tls(true, true, "nonsense")::check, ErrorCode.INVALID_ARGUMENT);
  }

  private static SourceOptions tls(boolean verifyHost, boolean verifyPeer, String pem) {
    return new SourceOptions(30, 0, 30, 0, verifyHost, verifyPeer, pem);
  }

  private String serve(HttpServer server, HttpHandler handler) {
    servers.add(server);
    server.createContext(
        "/",
        exchange -> {
          seen.add(
              exchange.getRequestURI().getPath()
                  + " "
                  + exchange.getRequestHeaders().getFirst("X-Token"));
          handler.handle(exchange);
          exchange.close();
        });
    server.start();
    return "http://127.0.0.1:" + server.getAddress().getPort();
  }

  private static HttpHandler text(String text) {
    return exchange -> {
      exchange.sendResponseHeaders(200, text.length());
      exchange.getResponseBody().write(text.getBytes(UTF_8));
    };
  }

  private Sources allowing(String... prefixes) {
    return new Sources(new AllowedSources(List.of(prefixes)), Warehouse.open(temp.toString()));
  }

  private static String read(Sources sources, Source source) throws IOException {
    return read(sources, source, SourceOptions.DEFAULT);
  }

  private static String read(Sources sources, Source source, SourceOptions options)
      throws IOException {
    sources.check(source);
    try (InputStream in = sources.origin(source, options).open()) {
      return new String(in.readAllBytes(), UTF_8);
    }
  }

  private static FirnException assertRefused(ThrowingCallable call, ErrorCode code) {
    FirnException refusal = Assertions.catchThrowableOfType(FirnException.class, call);
    assertThat(refusal).isNotNull();
    assertThat(refusal.code()).as(refusal.getMessage()).isEqualTo(code);
    return refusal;
  }
}
