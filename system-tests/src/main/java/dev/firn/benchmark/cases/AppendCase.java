package dev.firn.benchmark.cases;

import static dev.firn.benchmark.cases.BenchmarkCase.requireAtLeast;

import dev.firn.benchmark.data.ArrowBodies;
import dev.firn.benchmark.data.Checksum;
import dev.firn.benchmark.data.JsonBodies;
import dev.firn.benchmark.data.MetricRow;
import dev.firn.benchmark.load.FirnTable;
import dev.firn.benchmark.peers.FilledTopic;
import dev.firn.benchmark.peers.FlinkPeer;
import dev.firn.benchmark.report.Report;
import dev.firn.cli.stack.EmbeddedKafka;
import dev.firn.harness.FirnProcess;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import picocli.CommandLine.Option;

/** Rows as fast as Firn takes them, and then the same rows through the stock Flink job. */
public final class AppendCase implements BenchmarkCase {
  private static final String PEER = "stock Flink job";

  /** How the rows are sent. */
  private record Batches(boolean json, int rows) {
    static Batches parse(String text) {
      if (!text.matches("(arrow|ndjson):[1-9][0-9]{0,5}")) {
        throw new IllegalArgumentException(
            "--batches takes entries such as arrow:1000 or ndjson:5000, not " + text);
      }
      return new Batches(
          text.startsWith("ndjson"), Integer.parseInt(text.substring(text.indexOf(':') + 1)));
    }

    List<byte[]> bodies(int total) {
      return json ? JsonBodies.ofSteps(total, rows) : ArrowBodies.ofSteps(total, rows);
    }

    String label() {
      return "Firn, %,d-row %s".formatted(rows, json ? "NDJSON" : "Arrow");
    }
  }

  @Option(names = "--rows", description = "append: rows in each run (${DEFAULT-VALUE})")
  private int rows = 40_000_000;

  @Option(
      names = "--batches",
      split = ",",
      description = "append: the formats and rows of requests, each measured (${DEFAULT-VALUE})")
  private List<String> batches = List.of("arrow:1000", "arrow:10000", "ndjson:5000");

  @Option(names = "--warm-ups", description = "append: unmeasured runs first (${DEFAULT-VALUE})")
  private int warmUps = 1;

  @Option(names = "--streams", description = "append: streams sending at once (${DEFAULT-VALUE})")
  private int streams = 64;

  @Option(names = "--no-peer", description = "append: measure only Firn")
  private boolean noPeer;

  private int tables;

  @Override
  public String name() {
    return "append";
  }

  @Override
  public void checkOptions() {
    requireAtLeast(1, "--rows", rows);
    requireAtLeast(1, "--streams", streams);
    requireAtLeast(1, "--warm-ups", warmUps);
    batches.forEach(Batches::parse);
  }

  @Override
  public Report run(Path directory, int runs) throws Exception {
    Report report = new Report(name(), "%,d rows over %d streams".formatted(rows, streams));
    Checksum expected = Checksum.ofSteps(rows, step -> 0);
    List<Batches> kinds = batches.stream().map(Batches::parse).toList();
    try (FirnProcess firn = FirnProcess.start(directory.resolve("firn"))) {
      for (Batches kind : kinds) {
        measureFirn(firn, kind, runs, expected, report);
      }
    }
    if (!noPeer) {
      measurePeer(directory, runs, expected, report);
      kinds.forEach(kind -> report.ratio(kind.label() + " / " + PEER, kind.label(), PEER));
    }
    return report;
  }

  private void measureFirn(
      FirnProcess firn, Batches kind, int runs, Checksum expected, Report report) throws Exception {
    List<byte[]> bodies = kind.bodies(rows);
    for (int run = 1 - warmUps; run <= runs; run++) {
      FirnTable table = FirnTable.create(firn, "append_" + ++tables, List.of());
      FirnTable.Fill fill = table.fill(bodies, streams);
      table.verify(expected);
      table.drop();
      if (run > 0) {
        report.add(kind.label(), "rows/s", rate(fill.elapsed()));
        report.add(kind.label() + ": requests to try again", "replies", fill.refusals());
      }
    }
  }

  private void measurePeer(Path directory, int runs, Checksum expected, Report report)
      throws Exception {
    try (EmbeddedKafka kafka = EmbeddedKafka.onFreePort(directory.resolve("peer-kafka"))) {
      kafka.start();
      FilledTopic topic =
          FilledTopic.fill(kafka, IntStream.range(0, rows).mapToObj(step -> MetricRow.of(step, 0)));
      try (FlinkPeer peer = new FlinkPeer(directory.resolve("peer"), topic)) {
        for (int run = 0; run < warmUps; run++) {
          peer.run(List.of(), expected);
        }
        for (int run = 1; run <= runs; run++) {
          report.add(PEER, "rows/s", rate(peer.run(List.of(), expected)));
        }
      }
    }
  }

  private double rate(Duration elapsed) {
    return rows * 1e9 / (double) elapsed.toNanos();
  }
}
