package dev.firn.benchmark.load;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.firn.benchmark.data.Catalogue;
import dev.firn.benchmark.data.Checksum;
import dev.firn.client.FirnClient;
import dev.firn.harness.FirnProcess;
import dev.firn.harness.Http;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;

/** The two ways of a catalogue into Firn. Each makes a table, times it, checks it and drops it. */
public final class CatalogueLoads {
  private static final Duration LONGEST = Duration.ofHours(2);
  private static final String TABLE = "stars";
  private static final int QSERV_VERSION = 55;
  private static final AtomicInteger PROJECTS = new AtomicInteger();

  private final FirnProcess firn;
  private final FirnClient client;

  /** The stack must have been started with {@link #configuration}. */
  public CatalogueLoads(FirnProcess firn) {
    this.firn = firn;
    this.client = new FirnClient(firn.url(), firn.adminKey()).withTimeout(LONGEST);
  }

  /** Lets Firn read the files in a directory, and gives the check of a large table its time. */
  public static String configuration(Path files) {
    return "control_plane: {bulk: {allowed_sources: [%s]}, query: {timeout: 10m}}"
        .formatted(TextNode.valueOf(files.toUri().toString()));
  }

  /** As the body of one request. */
  public Duration load(Catalogue catalogue) throws IOException {
    String project = "sky_" + PROJECTS.incrementAndGet();
    String path = "/api/v1/projects/" + project;
    List<Map<String, String>> columns =
        Catalogue.COLUMNS.stream()
            .map(column -> Map.of("name", column.name(), "type", column.kind().icebergType))
            .toList();
    client.post(path + "/tables", Map.of("name", TABLE, "columns", columns));
    long start = System.nanoTime();
    post(path + "/load?table=" + TABLE, catalogue);
    return checked(project, catalogue, start);
  }

  /** The JDK's blocking connection takes the least from the processors that the server shares. */
  private void post(String path, Catalogue catalogue) throws IOException {
    HttpURLConnection request =
        (HttpURLConnection) URI.create(firn.url() + path).toURL().openConnection(Proxy.NO_PROXY);
    request.setRequestProperty("X-API-Key", firn.adminKey());
    request.setRequestProperty("Accept", "application/json");
    request.setRequestProperty("Content-Type", "text/tab-separated-values");
    request.setReadTimeout((int) LONGEST.toMillis());
    request.setDoOutput(true);
    request.setFixedLengthStreamingMode(Catalogue.header().length + catalogue.bytes());
    try (InputStream in = catalogue.rows().openStream();
        OutputStream out = request.getOutputStream()) {
      out.write(Catalogue.header());
      byte[] buffer = new byte[1 << 16];
      for (int count; (count = in.read(buffer)) >= 0; ) {
        out.write(buffer, 0, count);
      }
    }
    if (request.getResponseCode() != 200) {
      throw new IOException(
          path
              + " answered "
              + new String(request.getErrorStream().readAllBytes(), StandardCharsets.UTF_8));
    }
    request.disconnect();
  }

  /** By reference to the file, in a transaction of its own. */
  public Duration contribute(Catalogue catalogue) {
    String database = "sky_" + PROJECTS.incrementAndGet();
    List<Map<String, String>> schema =
        Catalogue.COLUMNS.stream()
            .map(column -> Map.of("name", column.name(), "type", column.kind().sqlType))
            .toList();
    qserv(
        "POST",
        "database",
        Map.of("database", database, "num_stripes", 85, "num_sub_stripes", 12, "overlap", 0.01));
    qserv(
        "POST",
        "table",
        Map.of("database", database, "table", TABLE, "is_partitioned", 0, "schema", schema));
    long start = System.nanoTime();
    long id =
        qserv("POST", "trans", Map.of("database", database))
            .requiredAt("/databases/" + database + "/transactions/0/id")
            .asLong();
    String url = catalogue.file().toUri().toString();
    qserv(
        "POST",
        "file",
        Map.of("transaction_id", id, "table", TABLE, "chunk", 0, "overlap", 0, "url", url));
    qserv("PUT", "trans/" + id + "?abort=0", Map.of());
    return checked(database, catalogue, start);
  }

  private JsonNode qserv(String method, String route, Map<String, ?> fields) {
    ObjectNode body = new ObjectMapper().valueToTree(fields);
    body.put("version", QSERV_VERSION);
    Http http = firn.http();
    JsonNode reply =
        http.send(
                http.request("/ingest/" + route)
                    .timeout(LONGEST)
                    .header("Content-Type", "application/json")
                    .method(method, BodyPublishers.ofString(body.toString())))
            .expect(200);
    if (reply.path("success").asInt() != 1) {
      throw new IllegalStateException(method + " " + route + " answered " + reply);
    }
    return reply;
  }

  private Duration checked(String project, Catalogue catalogue, long start) {
    Duration elapsed = Duration.ofNanos(System.nanoTime() - start);
    String table = project + "." + TABLE;
    List<JsonNode> row =
        client.sql("SELECT " + Catalogue.checksumSql() + " FROM " + table).rows().get(0);
    catalogue.checksum().verify(table, new Checksum(row.get(0).asLong(), row.get(1).asLong()));
    client.delete("/api/v1/projects/" + project + "/tables/" + TABLE);
    return elapsed;
  }
}
