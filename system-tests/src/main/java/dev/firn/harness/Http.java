package dev.firn.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpHeaders;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Plain HTTP calls that hand back any status. Paths start at the server's root. No reply at all is
 * an {@link UncheckedIOException}.
 */
public final class Http {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final HttpClient CLIENT =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  private final HttpClient client;
  private final URI url;
  private final @Nullable String key;

  public record Reply(int status, HttpHeaders headers, String text) {
    public JsonNode json() {
      try {
        return JSON.readTree(text);
      } catch (JsonProcessingException e) {
        throw new AssertionError("Not JSON, with status " + status + ": " + text, e);
      }
    }

    public String errorCode() {
      return json().at("/error/code").asText();
    }

    /** Gives the body, or fails showing it if the status is another. */
    public JsonNode expect(int expected) {
      if (status != expected) {
        throw new AssertionError("Expected status " + expected + ", got " + status + ": " + text);
      }
      return json();
    }
  }

  public Http(URI url, @Nullable String key) {
    this(CLIENT, url, key);
  }

  public Http(HttpClient client, URI url, @Nullable String key) {
    this.client = client;
    this.url = url;
    this.key = key;
  }

  /** The same server with another key, or with none. */
  public Http withKey(@Nullable String other) {
    return new Http(client, url, other);
  }

  public Reply get(String path) {
    return send(request(path).GET());
  }

  public Reply delete(String path) {
    return send(request(path).DELETE());
  }

  /** Posts JSON: a string as it is, and anything else through Jackson. */
  public Reply post(String path, Object json) {
    String body = json instanceof String text ? text : JSON.valueToTree(json).toString();
    return post(path, "application/json", body);
  }

  public Reply post(String path, String contentType, String body) {
    return post(path, contentType, body.getBytes(UTF_8));
  }

  public Reply post(String path, String contentType, byte[] body) {
    return send(
        request(path).header("Content-Type", contentType).POST(BodyPublishers.ofByteArray(body)));
  }

  /** A query's rows, as nulls, Booleans, Longs, Doubles, Strings, Lists and Maps. */
  public List<List<@Nullable Object>> sql(String query) {
    JsonNode rows = post("/api/v1/sql", Map.of("sql", query)).expect(200).path("rows");
    return rows.valueStream().map(row -> row.valueStream().map(Http::plain).toList()).toList();
  }

  /** The answer to a query of one whole number, such as a count. */
  public long sqlLong(String query) {
    List<List<@Nullable Object>> rows = sql(query);
    if (rows.size() == 1 && rows.get(0).size() == 1 && rows.get(0).get(0) instanceof Long value) {
      return value;
    }
    throw new AssertionError("Expected one whole number from " + query + ", got " + rows);
  }

  /** A request with the key, to finish and {@link #send}. */
  public HttpRequest.Builder request(String path) {
    HttpRequest.Builder request =
        HttpRequest.newBuilder(URI.create(url + path)).timeout(Duration.ofMinutes(2));
    return key == null ? request : request.header("Authorization", "Bearer " + key);
  }

  public Reply send(HttpRequest.Builder request) {
    try {
      HttpResponse<String> reply = client.send(request.build(), BodyHandlers.ofString(UTF_8));
      return new Reply(reply.statusCode(), reply.headers(), reply.body());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException(e);
    }
  }

  private static @Nullable Object plain(JsonNode value) {
    if (value.isIntegralNumber() && value.canConvertToLong()) {
      return value.longValue();
    }
    return JSON.convertValue(value, Object.class);
  }
}
