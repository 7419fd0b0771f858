package dev.firn.cli.demo;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Lists;
import com.google.common.io.Resources;
import dev.firn.cli.terminal.CommandFailure;
import dev.firn.cli.terminal.TextTable;
import dev.firn.client.FirnClient;
import dev.firn.client.SqlResult;
import java.io.IOException;
import java.io.PrintStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;

/** Sends the sample as an unreliable network would, and checks that the table equals it. */
final class Demo {
  private static final String SAMPLE = "made-up-snow-depths.csv";
  private static final int BATCH_ROWS = 6;
  private static final int RETRY_EVERY = 3;
  private static final String SUMMARY =
      """
      SELECT station, count(*) AS rows, count(DISTINCT day) AS days, max(depth_cm) AS deepest_cm
      FROM demo.snow GROUP BY station ORDER BY station\
      """;

  private final FirnClient client;
  private final PrintStream out;
  private final String header;
  private final List<String> rows;
  private final List<List<String>> batches;

  Demo(FirnClient client, PrintStream out) {
    this.client = client;
    this.out = out;
    List<String> lines = readSample();
    header = lines.get(0);
    rows = lines.subList(1, lines.size());
    batches = Lists.partition(rows, BATCH_ROWS);
  }

  void run() {
    out.printf(
        "%nSending %d made-up snow depths as %d batches, shuffled and with retries:%n ",
        rows.size(), batches.size());
    int rowsSent = 0;
    for (int sequence : shuffledWithRetries()) {
      boolean duplicate = send(sequence, "").path("duplicate").asBoolean();
      out.print(" " + sequence + (duplicate ? "*" : ""));
      rowsSent += batches.get(sequence - 1).size();
    }
    out.println("   (* answered \"duplicate\")");
    // Batches apply in sequence order, so once the last is queryable all are.
    send(batches.size(), "&wait=true");

    out.printf("%n%s%n%n", SUMMARY);
    print(client.sql(SUMMARY), out);
    checkEachRowOnce();
    out.printf(
        "%nSent %d rows, stored %d: each row of the sample exactly once.%n", rowsSent, rows.size());
  }

  private List<Integer> shuffledWithRetries() {
    List<Integer> sequences = new ArrayList<>();
    for (int sequence = 1; sequence <= batches.size(); sequence++) {
      sequences.addAll(Collections.nCopies(sequence % RETRY_EVERY == 0 ? 2 : 1, sequence));
    }
    Collections.shuffle(sequences, new Random(1));
    return sequences;
  }

  private JsonNode send(int sequence, String moreParameters) {
    String csv = header + "\n" + String.join("\n", batches.get(sequence - 1)) + "\n";
    return client.post(
        "/api/v1/projects/demo/tables/snow/rows?stream=sensors&sequence="
            + sequence
            + moreParameters,
        "text/csv",
        csv.getBytes(UTF_8));
  }

  private void checkEachRowOnce() {
    List<String> stored =
        client.sql("SELECT " + header + " FROM demo.snow ORDER BY reading").rows().stream()
            .map(row -> row.stream().map(JsonNode::asText).collect(Collectors.joining(",")))
            .toList();
    if (!stored.equals(rows)) {
      throw new CommandFailure(
          "The table's %d rows are not the sample's %d".formatted(stored.size(), rows.size()));
    }
  }

  static void print(SqlResult result, PrintStream out) {
    TextTable table = new TextTable(result.columns().stream().map(SqlResult.Column::name).toList());
    result.rows().forEach(row -> table.add(row.stream().map(JsonNode::asText).toList()));
    table.print(out);
  }

  private static List<String> readSample() {
    try {
      return Resources.readLines(Resources.getResource(Demo.class, SAMPLE), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
