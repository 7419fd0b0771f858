package dev.firn.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.net.ConnectException;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;

/**
 * Calls Firn's HTTP API. Thread-safe. A call is sent once, and any reply but a success is a {@link
 * FirnClientException}. Paths start at the server's root, such as {@code /api/v1/keys}.
 */
public final class FirnClient {
  private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(10);
  private static final Duration DEFAULT_TIMEOUT = Duration.ofMinutes(10);

  private final HttpClient http;
  private final String url;
  private final String key;
  private final Duration timeout;

  public FirnClient(URI url, String key) {
    this(
        HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .connectTimeout(CONNECT_TIMEOUT)
            .build(),
        checkUrl(url),
        checkKey(key),
        DEFAULT_TIMEOUT);
  }

  private FirnClient(HttpClient http, String url, String key, Duration timeout) {
    this.http = http;
    this.url = url;
    this.key = key;
    this.timeout = timeout;
  }

  /** A client on the same connections that waits this long for each reply. */
  public FirnClient withTimeout(Duration timeout) {
    return new FirnClient(http, url, key, timeout);
  }

  /** The server's address, with no slash at the end. */
  public URI url() {
    return URI.create(url);
  }

  /** Escapes a name for use as one path segment or query value. */
  public static String escape(String name) {
    return URLEncoder.encode(name, UTF_8).replace("+", "%20");
  }

  public JsonNode get(String path) {
    return send(request(path).GET());
  }

  public JsonNode post(String path, Object json) {
    return post(path, "application/json", Json.write(json));
  }

  /** Posts a body that is already encoded, such as CSV or Arrow rows. */
  public JsonNode post(String path, String contentType, byte[] body) {
    return send(
        request(path).header("Content-Type", contentType).POST(BodyPublishers.ofByteArray(body)));
  }

  /** Streams a body of any size. The supplier is asked once, when the connection is ready. */
  public JsonNode post(String path, Map<String, String> headers, Supplier<InputStream> body) {
    HttpRequest.Builder request = request(path).POST(BodyPublishers.ofInputStream(body));
    headers.forEach(request::header);
    return send(request);
  }

  public JsonNode delete(String path) {
    return send(request(path).DELETE());
  }

  /** Streams a file to a presigned URL, with its required headers and without the key. */
  public void upload(URI presignedUrl, Map<String, String> headers, Path file)
      throws FileNotFoundException {
    HttpRequest.Builder put =
        HttpRequest.newBuilder(presignedUrl).timeout(timeout).PUT(BodyPublishers.ofFile(file));
    headers.forEach(put::header);
    send(put);
  }

  /** A reply to read as it arrives, and then close. Reading throws if it was cut short. */
  public HttpResponse<InputStream> download(String path, Map<String, String> headers) {
    HttpRequest.Builder request = request(path);
    headers.forEach(request::header);
    try {
      HttpResponse<InputStream> reply = http.send(request.build(), BodyHandlers.ofInputStream());
      if (reply.statusCode() / 100 != 2) {
        try (InputStream body = reply.body()) {
          throw refusal(reply, body.readAllBytes());
        }
      }
      return reply;
    } catch (IOException e) {
      throw noReply(e);
    } catch (InterruptedException e) {
      throw FirnClientException.interrupted(e);
    }
  }

  public SqlResult sql(String query) {
    return SqlResult.of(post("/api/v1/sql", Map.of("sql", query)));
  }

  /** A stream that was never written has no sequences. */
  public StreamStatus streamStatus(String project, String stream) {
    try {
      return StreamStatus.of(get(projectPath(project) + "/streams/" + escape(stream)));
    } catch (FirnClientException e) {
      if (e.code().equals("NOT_FOUND")) {
        return StreamStatus.NEW;
      }
      throw e;
    }
  }

  /** Describes a writer of one stream to one table. Call {@code open()} on the result. */
  public StreamWriterBuilder writer(String project, String table, String stream) {
    return new StreamWriterBuilder(this, project, table, stream);
  }

  static String projectPath(String project) {
    return "/api/v1/projects/" + escape(project);
  }

  private HttpRequest.Builder request(String path) {
    if (!path.startsWith("/")) {
      throw new IllegalArgumentException("A path must start with '/': " + path);
    }
    return HttpRequest.newBuilder(URI.create(url + path))
        .timeout(timeout)
        .header("Authorization", "Bearer " + key);
  }

  private JsonNode send(HttpRequest.Builder request) {
    try {
      HttpResponse<byte[]> reply = http.send(request.build(), BodyHandlers.ofByteArray());
      if (reply.statusCode() / 100 != 2) {
        throw refusal(reply, reply.body());
      }
      return Json.read(reply.body());
    } catch (IOException e) {
      throw noReply(e);
    } catch (InterruptedException e) {
      throw FirnClientException.interrupted(e);
    }
  }

  private FirnClientException noReply(IOException e) {
    String reason =
        e instanceof ConnectException
            ? "cannot connect"
            : Objects.requireNonNullElse(e.getMessage(), e.getClass().getSimpleName());
    return new FirnClientException(
        FirnClientException.NO_REPLY,
        "NO_REPLY",
        "No reply from Firn at " + url + ": " + reason,
        null,
        e);
  }

  private FirnClientException refusal(HttpResponse<?> reply, byte[] body) {
    int status = reply.statusCode();
    JsonNode error = errorIn(body);
    return new FirnClientException(
            status,
            error.path("code").asText("HTTP_" + status),
            error.path("message").asText(url + " answered with HTTP status " + status),
            reply
                .headers()
                .firstValue("Retry-After")
                .filter(seconds -> seconds.matches("\\d{1,9}"))
                .map(seconds -> Duration.ofSeconds(Long.parseLong(seconds)))
                .orElse(null),
            null)
        .withDetails(error.path("details"));
  }

  private static JsonNode errorIn(byte[] body) {
    try {
      return Json.read(body).path("error");
    } catch (IOException notJson) {
      // A proxy in front of Firn answers in its own format.
      return MissingNode.getInstance();
    }
  }

  private static String checkUrl(URI url) {
    if (url.getUserInfo() != null) {
      throw new IllegalArgumentException("Firn's address must not hold a user name or password");
    }
    boolean web = "http".equals(url.getScheme()) || "https".equals(url.getScheme());
    if (!web || url.getHost() == null || url.getQuery() != null || url.getFragment() != null) {
      throw new IllegalArgumentException(
          "Firn's address must look like http://localhost:3002, but is " + url);
    }
    return url.toString().replaceAll("/+$", "");
  }

  // HttpClient's own check would put the key in its message.
  private static String checkKey(String key) {
    if (!key.matches("\\p{Graph}+")) {
      throw new IllegalArgumentException("An API key must be printable ASCII with no spaces");
    }
    return key;
  }
}
