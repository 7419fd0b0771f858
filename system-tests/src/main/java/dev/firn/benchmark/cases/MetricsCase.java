package dev.firn.benchmark.cases;

import static dev.firn.benchmark.cases.BenchmarkCase.requireAtLeast;
import static dev.firn.benchmark.data.MetricBatch.POINTS;
import static dev.firn.benchmark.data.MetricBatch.RUNS;

import dev.firn.benchmark.data.Checksum;
import dev.firn.benchmark.data.MetricBatch;
import dev.firn.benchmark.load.GrpcRuns;
import dev.firn.benchmark.load.Threads;
import dev.firn.benchmark.peers.FilledTopic;
import dev.firn.benchmark.peers.FlinkPeer;
import dev.firn.benchmark.peers.PostgresPeer;
import dev.firn.benchmark.report.Report;
import dev.firn.cli.stack.EmbeddedKafka;
import dev.firn.harness.FirnProcess;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import picocli.CommandLine.Option;

/** Training runs over gRPC, flat out, and then the same points as upserts into two peers. */
public final class MetricsCase implements BenchmarkCase {
  private static final String FIRN = "Firn";
  private static final String PEER = "stock Flink upsert job";
  private static final String POSTGRES = "Postgres INSERT ON CONFLICT";
  private static final int POSTGRES_WARM_UP_BATCHES = 500;
  private static final List<String> KEY = List.of("run_id", "name", "step");

  @Option(names = "--points", description = "metrics: points in each run (${DEFAULT-VALUE})")
  private int points = 20_000_000;

  @Option(names = "--no-upsert-peer", description = "metrics: measure only Firn")
  private boolean noPeer;

  @Override
  public String name() {
    return "metrics";
  }

  @Override
  public void checkOptions() {
    requireAtLeast(POINTS, "--points", points);
  }

  @Override
  public Report run(Path directory, int runs) throws Exception {
    Report report =
        new Report(
            name(),
            "%,d points of %d runs and %d names by gRPC"
                .formatted(batches() * POINTS, RUNS, MetricBatch.NAMES));
    Checksum expected = MetricBatch.checksum(batches());
    measureFirn(directory.resolve("firn"), runs, expected, report);
    if (!noPeer) {
      measurePeer(directory, runs, expected, report);
      report.ratio(FIRN + " / " + PEER, FIRN, PEER);
      measurePostgres(directory.resolve("postgres"), runs, expected, report);
      report.ratio(FIRN + " / " + POSTGRES, FIRN, POSTGRES);
    }
    return report;
  }

  private void measureFirn(Path directory, int runs, Checksum expected, Report report)
      throws Exception {
    List<byte[]> bodies =
        MetricBatch.inOrder(batches()).parallelStream().map(GrpcRuns::encode).toList();
    try (FirnProcess firn = FirnProcess.start(directory)) {
      for (int run = 0; run <= runs; run++) {
        try (GrpcRuns project = new GrpcRuns(firn, "flat_out_" + run, bodies)) {
          Duration elapsed = sendFlatOut(project, batches());
          project.verify(expected);
          project.dropPoints();
          if (run > 0) {
            report.add(FIRN, "points/s", rate(elapsed));
            report.add("Firn's requests to try again", "replies", project.refusals());
            report.add("resent batches known as duplicates", "batches", project.duplicates());
          }
        }
      }
    }
  }

  static Duration sendFlatOut(GrpcRuns project, int batches) throws Exception {
    List<MetricBatch> sent = MetricBatch.withFaults(batches);
    long start = System.nanoTime();
    Threads.forEach(
        RUNS,
        RUNS,
        run -> {
          project.init(run);
          for (MetricBatch batch : sent) {
            if (batch.run() == run) {
              project.send(batch);
            }
          }
          project.finish(run);
        });
    return Duration.ofNanos(System.nanoTime() - start);
  }

  private void measurePeer(Path directory, int runs, Checksum expected, Report report)
      throws Exception {
    try (EmbeddedKafka kafka = EmbeddedKafka.onFreePort(directory.resolve("peer-kafka"))) {
      kafka.start();
      FilledTopic topic =
          FilledTopic.fill(
              kafka,
              MetricBatch.withFaults(batches()).stream().flatMap(batch -> batch.rows().stream()));
      try (FlinkPeer peer = new FlinkPeer(directory.resolve("peer"), topic)) {
        peer.run(KEY, expected);
        for (int run = 1; run <= runs; run++) {
          report.add(PEER, "points/s", rate(peer.run(KEY, expected)));
        }
      }
    }
  }

  private void measurePostgres(Path directory, int runs, Checksum expected, Report report)
      throws Exception {
    try (PostgresPeer postgres = new PostgresPeer(directory)) {
      int warmUp = Math.min(batches(), POSTGRES_WARM_UP_BATCHES);
      postgres.upsert(MetricBatch.withFaults(warmUp), MetricBatch.checksum(warmUp));
      for (int run = 1; run <= runs; run++) {
        report.add(
            POSTGRES,
            "points/s",
            rate(postgres.upsert(MetricBatch.withFaults(batches()), expected)));
      }
    }
  }

  private int batches() {
    return points / POINTS;
  }

  private double rate(Duration elapsed) {
    return batches() * 1e9 * POINTS / (double) elapsed.toNanos();
  }
}
