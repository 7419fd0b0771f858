package dev.firn.system;

import static dev.firn.core.error.ErrorCode.INVALID_ARGUMENT;
import static dev.firn.core.error.ErrorCode.LIMIT_EXCEEDED;
import static dev.firn.core.error.ErrorCode.MALFORMED_INPUT;
import static dev.firn.core.error.ErrorCode.METHOD_NOT_ALLOWED;
import static dev.firn.core.error.ErrorCode.NOT_ACCEPTABLE;
import static dev.firn.core.error.ErrorCode.NOT_FOUND;
import static dev.firn.core.error.ErrorCode.UNAUTHENTICATED;
import static dev.firn.core.error.ErrorCode.UNSUPPORTED_MEDIA_TYPE;
import static dev.firn.system.Replies.NDJSON;
import static dev.firn.system.Replies.message;
import static dev.firn.system.Replies.refusal;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.github.luben.zstd.Zstd;
import com.google.common.primitives.Bytes;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.Arrays;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class HttpConventionsIT {
  private static final int MAX_BODY = 64 << 20;

  private final Http http = SharedStack.get().http();
  private final String project = SharedStack.get().newProject();
  private final String tables = "/api/v1/projects/" + project + "/tables";
  private final String rows = tables + "/t/rows";

  @Test
  void aSenderThatReadsOnlyAfterALargeBodyStillLearnsWhyItWasRefused() throws IOException {
    URI uri = http.request(rows).build().uri();
    byte[] body = new byte[24 << 20];
    try (Socket socket = new Socket(uri.getHost(), uri.getPort())) {
      String head =
          """
          POST %s HTTP/1.1\r
          Host: firn\r
          Connection: close\r
          Content-Type: text/csv\r
          Content-Length: %d\r
          \r
          """
              .formatted(uri.getPath(), body.length);
      socket.getOutputStream().write(head.getBytes(UTF_8));
      socket.getOutputStream().write(body);

      assertThat(new String(socket.getInputStream().readAllBytes(), UTF_8))
          .startsWith("HTTP/1.1 401")
          .contains("UNAUTHENTICATED");
    }
  }

  @Test
  void theFrameworksOwnRefusalsHaveTheErrorBody() {
    refusal(http.get("/nowhere"), NOT_FOUND);
    refusal(http.get("/admin/tasks"), NOT_FOUND);
    Http.Reply wrongMethod = http.get(rows);
    refusal(wrongMethod, METHOD_NOT_ALLOWED);
    assertThat(wrongMethod.headers().firstValue("Allow").orElse("")).contains("POST");
    refusal(http.post(tables, "text/plain", "{}"), UNSUPPORTED_MEDIA_TYPE);
    assertThat(message(http.post(rows, "text/plain", "a"), UNSUPPORTED_MEDIA_TYPE))
        .contains(NDJSON);
    refusal(http.post(rows, "not a type", "a"), INVALID_ARGUMENT);
    refusal(http.send(http.request(tables).header("Accept", "image/png")), NOT_ACCEPTABLE);
    refusal(http.get(tables + "/a%2Fb"), INVALID_ARGUMENT);
    refusal(http.delete(tables + "/a%2Fb"), INVALID_ARGUMENT);
    refusal(http.get("/api/v1/projects/9lives/tables"), INVALID_ARGUMENT);
    Http.Reply longHeader = http.send(http.request(tables).header("Long", "x".repeat(9_000)));
    assertThat(longHeader.expect(431).at("/error/code").asText()).isEqualTo("LIMIT_EXCEEDED");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "null",
        "[]",
        "{",
        "{\"name\": \"a",
        "{} {}",
        "{\"name\": {}}",
        "{\"name\": 1, \"name\": 2}",
        "{\"name\": \"t\", \"columns\": [null]}",
        "{\"name\": \"t\", \"columns\": [{\"name\": \"a\"}]}",
        "{\"columns\": [{\"name\": }]}"
      })
  void badJsonIsTheCallersFault(String body) {
    JsonNode error = http.post(tables, body).expect(400).path("error");

    assertThat(error.path("code").asText()).isIn("INVALID_ARGUMENT", "MALFORMED_INPUT");
    assertThat(error.path("message").asText()).isNotBlank().doesNotContain("dev.firn", "java.");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "batchid=1",
        "sequence=-1",
        "sequence=1.5",
        "sequence=4611686018427387904",
        "sequence=1&sequence=2",
        "stream=@t",
        "stream=",
        "stream=a%00",
        "stream=a%2Fb",
        "batch_id=",
        "batch_id=%ff",
        "op=merge",
        "wait=maybe",
        "delimiter=xx"
      })
  void aBadParameterIsRefused(String query) {
    refusal(http.post(rows + "?" + query, NDJSON, "{\"a\": 1}"), INVALID_ARGUMENT);
  }

  @ParameterizedTest
  @ValueSource(strings = {"gzip", "zstd"})
  void compressedBodiesAreReadToTheirEndOrRefused(String encoding) throws IOException {
    byte[] first = compress(encoding, "{\"a\": 1}\n");
    byte[] both = Bytes.concat(first, compress(encoding, "{\"a\": 2}\n"));

    refusal(post(rows, encoding, Arrays.copyOf(first, first.length - 3)), MALFORMED_INPUT);
    refusal(post(rows, encoding, "{\"a\": 1}".getBytes(UTF_8)), MALFORMED_INPUT);
    refusal(post(rows, "br", first), UNSUPPORTED_MEDIA_TYPE);
    assertThat(post(rows + "?batch_id=b", encoding, both).expect(202))
        .hasToString("{\"accepted\":2,\"duplicate\":false}");
    assertThat(http.post(rows + "?batch_id=b", NDJSON, "{\"a\": 1}\n{\"a\": 2}\n").expect(202))
        .hasToString("{\"accepted\":2,\"duplicate\":true}");
  }

  @ParameterizedTest
  @ValueSource(strings = {"identity", "gzip", "zstd"})
  void theLimitIsOnTheInflatedSize(String encoding) throws IOException {
    byte[] body = compress(encoding, "\n".repeat(MAX_BODY + 1));

    JsonNode details = refusal(post(rows, encoding, body), LIMIT_EXCEEDED).path("details");

    assertThat(details.path("limit").asLong()).isEqualTo(MAX_BODY);
    assertThat(details.path("observed").asLong()).isEqualTo(MAX_BODY + 1);
  }

  @Test
  void aClientThatIsStillSendingGetsItsRefusal() {
    byte[] large = new byte[16 << 20];
    for (int attempt = 0; attempt < 5; attempt++) {
      refusal(http.withKey(null).post(rows, NDJSON, large), UNAUTHENTICATED);
      assertThat(
              refusal(http.post(tables, "application/json", large), LIMIT_EXCEEDED)
                  .at("/details/limit")
                  .asLong())
          .isEqualTo(1 << 20);
    }
  }

  private Http.Reply post(String path, String encoding, byte[] body) {
    return http.send(
        http.request(path)
            .header("Content-Type", NDJSON)
            .header("Content-Encoding", encoding)
            .POST(BodyPublishers.ofByteArray(body)));
  }

  private static byte[] compress(String encoding, String text) throws IOException {
    byte[] plain = text.getBytes(UTF_8);
    if (!encoding.equals("gzip")) {
      return encoding.equals("zstd") ? Zstd.compress(plain) : plain;
    }
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (OutputStream gzip = new GZIPOutputStream(bytes)) {
      gzip.write(plain);
    }
    return bytes.toByteArray();
  }
}
