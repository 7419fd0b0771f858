package dev.firn.benchmark.load;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Lists;
import dev.firn.benchmark.data.Checksum;
import dev.firn.benchmark.data.MetricRow;
import dev.firn.client.FirnClient;
import dev.firn.harness.FirnProcess;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;

/** A table of metric rows in a running Firn. */
public final class FirnTable {
  private static final String PROJECT = "benchmark";
  public static final String PROJECT_PATH = "/api/v1/projects/" + PROJECT;

  /** The outcome of sending as fast as Firn accepts. */
  public record Fill(Duration elapsed, int refusals) {}

  private final FirnProcess firn;
  private final FirnClient client;
  private final String name;
  private int streams;

  private FirnTable(FirnProcess firn, String name) {
    this.firn = firn;
    this.client = new FirnClient(firn.url(), firn.adminKey());
    this.name = name;
  }

  /** An empty key makes an append-only table. */
  public static FirnTable create(FirnProcess firn, String name, List<String> key) {
    List<Map<String, ?>> columns = new ArrayList<>();
    MetricRow.SCHEMA
        .columns()
        .forEach(
            column ->
                columns.add(
                    Map.of(
                        "name", column.name(),
                        "type", column.type().toString(),
                        "required", column.isRequired())));
    FirnTable table = new FirnTable(firn, name);
    table.client.post(
        PROJECT_PATH + "/tables", Map.of("name", name, "columns", columns, "key", key));
    return table;
  }

  public LoadStream newStream() {
    return new LoadStream(
        client, new Connection(firn.url(), firn.adminKey()), name, name + "-" + ++streams);
  }

  /** Deals the bodies out to new streams, and times the first request to the last row queryable. */
  public Fill fill(List<byte[]> bodies, int streamCount)
      throws InterruptedException, ExecutionException {
    List<LoadStream> senders = new ArrayList<>();
    List<Threads.Task> tasks = new ArrayList<>();
    for (int i = 0; i < Math.min(streamCount, bodies.size()); i++) {
      LoadStream stream = newStream();
      int first = i;
      senders.add(stream);
      tasks.add(
          () -> {
            int batch = first;
            for (; batch + streamCount < bodies.size(); batch += streamCount) {
              stream.send(bodies.get(batch));
            }
            stream.sendAndWait(bodies.get(batch));
            stream.close();
          });
    }
    long start = System.nanoTime();
    Threads.runAll(tasks);
    return new Fill(
        Duration.ofNanos(System.nanoTime() - start),
        senders.stream().mapToInt(LoadStream::refusals).sum());
  }

  public void verify(Checksum expected) {
    String table = PROJECT + "." + name;
    List<JsonNode> row = client.sql("SELECT " + Checksum.SQL + " FROM " + table).rows().get(0);
    expected.verify(table, new Checksum(row.get(0).asLong(), row.get(1).asLong()));
  }

  /** Checks tables that should all hold the same rows, many in each query. */
  public static void verifyEach(List<FirnTable> tables, Checksum expected) {
    for (List<FirnTable> some : Lists.partition(tables, 20)) {
      String sql =
          some.stream()
              .map(
                  table ->
                      "SELECT '%s', %s FROM %s.%1$s".formatted(table.name, Checksum.SQL, PROJECT))
              .collect(Collectors.joining(" UNION ALL "));
      for (List<JsonNode> row : some.get(0).client.sql(sql).rows()) {
        expected.verify(
            row.get(0).asText(), new Checksum(row.get(1).asLong(), row.get(2).asLong()));
      }
    }
  }

  /** The duration of each commit that changed this table, oldest first. */
  public List<Double> commitMillis() {
    return firn.jdbi()
        .withHandle(
            handle ->
                handle
                    .select(
                        """
                        SELECT duration_micros / 1000.0
                        FROM commits JOIN commit_tables USING (commit_id) JOIN live_tables USING (table_id)
                        WHERE project = ? AND name = ? ORDER BY commit_id
                        """,
                        PROJECT,
                        name)
                    .mapTo(Double.class)
                    .list());
  }

  public JsonNode describe() {
    return client.get(PROJECT_PATH + "/tables/" + name);
  }

  public void drop() {
    client.delete(PROJECT_PATH + "/tables/" + name);
  }
}
