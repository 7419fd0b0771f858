package dev.firn.benchmark.cases;

import static dev.firn.benchmark.cases.BenchmarkCase.requireAtLeast;

import dev.firn.benchmark.data.ArrowBodies;
import dev.firn.benchmark.data.Checksum;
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
  private static final int BATCH_ROWS = 1_000;
  private static final String FIRN = "Firn";
  private static final String PEER = "stock Flink job";

  @Option(names = "--rows", description = "append: rows in each run (${DEFAULT-VALUE})")
  private int rows = 20_000_000;

  @Option(names = "--streams", description = "append: streams sending at once (${DEFAULT-VALUE})")
  private int streams = 64;

  @Option(names = "--no-peer", description = "append: measure only Firn")
  private boolean noPeer;

  @Override
  public String name() {
    return "append";
  }

  @Override
  public void checkOptions() {
    requireAtLeast(1, "--rows", rows);
    requireAtLeast(1, "--streams", streams);
  }

  @Override
  public Report run(Path directory, int runs) throws Exception {
    Report report =
        new Report(
            name(),
            "%,d rows as %,d-row Arrow batches over %d streams"
                .formatted(rows, BATCH_ROWS, streams));
    Checksum expected = Checksum.ofSteps(rows, step -> 0);
    measureFirn(directory.resolve("firn"), runs, expected, report);
    if (!noPeer) {
      measurePeer(directory, runs, expected, report);
      report.ratio(FIRN + " / " + PEER, FIRN, PEER);
    }
    return report;
  }

  private void measureFirn(Path directory, int runs, Checksum expected, Report report)
      throws Exception {
    List<byte[]> bodies = ArrowBodies.ofSteps(rows, BATCH_ROWS);
    try (FirnProcess firn = FirnProcess.start(directory)) {
      for (int run = 0; run <= runs; run++) {
        FirnTable table = FirnTable.create(firn, "append_" + run, List.of());
        FirnTable.Fill fill = table.fill(bodies, streams);
        table.verify(expected);
        table.drop();
        if (run > 0) {
          report.add(FIRN, "rows/s", rate(fill.elapsed()));
          report.add("Firn's requests to try again", "replies", fill.refusals());
        }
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
        peer.run(List.of(), expected);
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
