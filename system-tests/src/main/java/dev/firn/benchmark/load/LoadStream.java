package dev.firn.benchmark.load;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.firn.benchmark.data.ArrowBodies;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.time.Duration;
import java.util.Set;

/**
 * Sends one stream's batches with sequences from 1. It uses the JDK's blocking keep-alive
 * connections and parses no reply to a batch, because it shares the processors with the server.
 */
public final class LoadStream {
  static final Duration PATIENCE = Duration.ofMinutes(10);

  private static final Set<Integer> TRY_AGAIN = Set.of(429, 503, 504);
  private static final ObjectMapper JSON = new ObjectMapper();

  private final String rowsUrl;
  private final String statusUrl;
  private final String key;
  private long sequence;
  private int refusals;

  LoadStream(String projectUrl, String table, String stream, String key) {
    this.rowsUrl = projectUrl + "/tables/" + table + "/rows?stream=" + stream + "&sequence=";
    this.statusUrl = projectUrl + "/streams/" + stream;
    this.key = key;
  }

  /** Returns once the batch is accepted. */
  public void send(byte[] body) throws IOException, InterruptedException {
    post(rowsUrl + ++sequence, body);
  }

  /** Returns once the batch is queryable, and with it all before it. */
  public void sendAndWait(byte[] body) throws IOException, InterruptedException {
    post(rowsUrl + ++sequence + "&wait=true", body);
  }

  /** How often the server said to try again. */
  public int refusals() {
    return refusals;
  }

  /** 0 before the first commit. Any thread may call this. */
  long committedSequence() throws IOException {
    HttpURLConnection request = open(statusUrl);
    byte[] reply = reply(request);
    return switch (request.getResponseCode()) {
      case 200 -> JSON.readTree(reply).path("committed_sequence").asLong(0);
      case 404 -> 0;
      default -> throw failure(request, reply);
    };
  }

  private void post(String url, byte[] body) throws IOException, InterruptedException {
    long start = System.nanoTime();
    while (true) {
      HttpURLConnection request = open(url);
      request.setRequestProperty("Content-Type", ArrowBodies.MEDIA_TYPE);
      request.setDoOutput(true);
      request.setFixedLengthStreamingMode(body.length);
      try (OutputStream out = request.getOutputStream()) {
        out.write(body);
      }
      byte[] reply = reply(request);
      int status = request.getResponseCode();
      if (status / 100 == 2) {
        return;
      }
      if (!TRY_AGAIN.contains(status) || System.nanoTime() - start > PATIENCE.toNanos()) {
        throw failure(request, reply);
      }
      refusals++;
      Thread.sleep(1000L * request.getHeaderFieldInt("Retry-After", 1));
    }
  }

  private HttpURLConnection open(String url) throws IOException {
    HttpURLConnection request =
        (HttpURLConnection) URI.create(url).toURL().openConnection(Proxy.NO_PROXY);
    request.setRequestProperty("X-API-Key", key);
    request.setRequestProperty("Accept", "application/json");
    request.setReadTimeout((int) PATIENCE.toMillis());
    return request;
  }

  private static byte[] reply(HttpURLConnection request) throws IOException {
    try (InputStream in =
        request.getResponseCode() < 400 ? request.getInputStream() : request.getErrorStream()) {
      return in == null ? new byte[0] : in.readAllBytes();
    }
  }

  private static IOException failure(HttpURLConnection request, byte[] reply) throws IOException {
    return new IOException(
        request.getURL()
            + " answered "
            + request.getResponseCode()
            + ": "
            + new String(reply, UTF_8));
  }
}
