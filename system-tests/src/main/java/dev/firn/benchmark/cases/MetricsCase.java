package dev.firn.benchmark.cases;

import static dev.firn.benchmark.cases.BenchmarkCase.requireAtLeast;
import static dev.firn.benchmark.data.MetricBatch.POINTS;
import static dev.firn.benchmark.data.MetricBatch.RUNS;

import dev.firn.benchmark.data.Checksum;
import dev.firn.benchmark.data.MetricBatch;
import dev.firn.benchmark.load.GrpcRuns;
import dev.firn.benchmark.load.PacedRuns;
import dev.firn.benchmark.load.Threads;
import dev.firn.benchmark.peers.FilledTopic;
import dev.firn.benchmark.peers.FlinkPeer;
import dev.firn.benchmark.report.Report;
import dev.firn.benchmark.report.Samples;
import dev.firn.cli.stack.EmbeddedKafka;
import dev.firn.harness.FirnProcess;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import picocli.CommandLine.Option;

/** Training runs over gRPC, flat out and at a fixed rate, and the stock job in upsert mode. */
public final class MetricsCase implements BenchmarkCase {
  private static final String FIRN = "Firn";
  private static final String PEER = "stock Flink upsert job";
  private static final List<String> KEY = List.of("run_id", "name", "step");

  @Option(names = "--points", description = "metrics: points in each run (${DEFAULT-VALUE})")
  private int points = 20_000_000;

  @Option(names = "--paced-rate", description = "metrics: points a second (${DEFAULT-VALUE})")
  private int pacedRate = 100_000;

  @Option(names = "--paced-seconds", description = "metrics: for how long (${DEFAULT-VALUE})")
  private int pacedSeconds = 60;

  @Option(names = "--no-upsert-peer", description = "metrics: measure only Firn")
  private boolean noPeer;

  private interface RunTask {
    void run(int run) throws Exception;
  }

  @Override
  public String name() {
    return "metrics";
  }

  @Override
  public void checkOptions() {
    requireAtLeast(POINTS, "--points", points);
    requireAtLeast(POINTS, "--paced-rate", pacedRate);
    requireAtLeast(1, "--paced-seconds", pacedSeconds);
  }

  @Override
  public Report run(Path directory, int runs) throws Exception {
    Report report =
        new Report(
            name(),
            "%,d points of %d runs and %d names by gRPC, then %,d a second for %d s"
                .formatted(batches() * POINTS, RUNS, MetricBatch.NAMES, pacedRate, pacedSeconds));
    Checksum expected = MetricBatch.checksum(batches());
    measureFirn(directory.resolve("firn"), runs, expected, report);
    if (!noPeer) {
      measurePeer(directory, runs, expected, report);
      report.ratio(FIRN + " / " + PEER, FIRN, PEER);
    }
    return report;
  }

  private void measureFirn(Path directory, int runs, Checksum expected, Report report)
      throws Exception {
    List<byte[]> bodies =
        MetricBatch.inOrder(Math.max(batches(), pacedBatches())).parallelStream()
            .map(GrpcRuns::encode)
            .toList();
    try (FirnProcess firn = FirnProcess.start(directory)) {
      for (int run = 0; run <= runs; run++) {
        try (GrpcRuns project = new GrpcRuns(firn, "flat_out_" + run, bodies)) {
          Duration elapsed = sendFlatOut(project);
          project.verify(expected);
          project.dropPoints();
          if (run > 0) {
            report.add(FIRN, "points/s", rate(elapsed));
            report.add("Firn's requests to try again", "replies", project.refusals());
            report.add("resent batches known as duplicates", "batches", project.duplicates());
          }
        }
      }
      for (int run = 1; run <= runs; run++) {
        try (GrpcRuns project = new GrpcRuns(firn, "paced_" + run, bodies)) {
          measurePaced(firn, project, report);
        }
      }
    }
  }

  private Duration sendFlatOut(GrpcRuns project) throws Exception {
    List<MetricBatch> sent = MetricBatch.withFaults(batches());
    long start = System.nanoTime();
    inEachRun(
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

  private void measurePaced(FirnProcess firn, GrpcRuns project, Report report) throws Exception {
    inEachRun(project::init);
    Duration interval = Duration.ofSeconds(POINTS).dividedBy(pacedRate);
    PacedRuns paced = PacedRuns.measure(project, firn.jdbi(), pacedBatches(), interval);
    inEachRun(project::finish);
    project.verify(MetricBatch.checksum(pacedBatches()));
    project.dropPoints();
    Samples accepted = paced.millisToAccepted();
    Samples queryable = paced.millisFromAcceptedToQueryable();
    report.add("paced: acknowledgement, median", "ms", accepted.median());
    report.add("paced: acknowledgement, p99", "ms", accepted.percentile(99));
    report.add("paced: accepted to queryable, median", "ms", queryable.median());
    report.add("paced: accepted to queryable, p99", "ms", queryable.percentile(99));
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

  private static void inEachRun(RunTask task) throws Exception {
    Threads.runAll(
        IntStream.range(0, RUNS).<Threads.Task>mapToObj(run -> () -> task.run(run)).toList());
  }

  private int batches() {
    return points / POINTS;
  }

  private int pacedBatches() {
    return Math.toIntExact((long) pacedRate * pacedSeconds / POINTS);
  }

  private double rate(Duration elapsed) {
    return batches() * 1e9 * POINTS / (double) elapsed.toNanos();
  }
}
