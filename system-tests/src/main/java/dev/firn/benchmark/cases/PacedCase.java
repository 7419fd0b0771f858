package dev.firn.benchmark.cases;

import static dev.firn.benchmark.cases.BenchmarkCase.requireAtLeast;
import static dev.firn.benchmark.data.MetricBatch.POINTS;
import static dev.firn.benchmark.data.MetricBatch.RUNS;

import dev.firn.benchmark.data.MetricBatch;
import dev.firn.benchmark.load.GrpcRuns;
import dev.firn.benchmark.load.PacedStreams;
import dev.firn.benchmark.load.Threads;
import dev.firn.benchmark.report.Report;
import dev.firn.harness.FirnProcess;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import picocli.CommandLine.Option;

/** Training runs over gRPC at a fixed rate, for long enough to meet their table's compactions. */
public final class PacedCase implements BenchmarkCase {
  private static final int WARM_UP_BATCHES = 20_000;
  private static final int LONGEST_PACED_WARM_UP_SECONDS = 30;

  @Option(names = "--paced-rate", description = "paced: points a second (${DEFAULT-VALUE})")
  private int rate = 100_000;

  @Option(names = "--paced-seconds", description = "paced: for how long (${DEFAULT-VALUE})")
  private int seconds = 300;

  @Override
  public String name() {
    return "paced";
  }

  @Override
  public void checkOptions() {
    requireAtLeast(POINTS, "--paced-rate", rate);
    requireAtLeast(1, "--paced-seconds", seconds);
  }

  @Override
  public Report run(Path directory, int runs) throws Exception {
    Report report =
        new Report(
            name(),
            "%,d points a second of %d runs by gRPC for %d s".formatted(rate, RUNS, seconds));
    List<byte[]> bodies =
        MetricBatch.inOrder(batchesIn(seconds)).parallelStream().map(GrpcRuns::encode).toList();
    try (FirnProcess firn = FirnProcess.start(directory)) {
      warmUp(firn, bodies.subList(0, Math.min(bodies.size(), WARM_UP_BATCHES)));
      // A lone request takes other paths than a group does.
      send(firn, "paced_0", bodies, Math.min(seconds, LONGEST_PACED_WARM_UP_SECONDS));
      for (int run = 1; run <= runs; run++) {
        send(firn, "paced_" + run, bodies, seconds).addTo(report, "");
      }
    }
    return report;
  }

  /** Flat out, since at the paced rate the compiler would take minutes to see enough requests. */
  private static void warmUp(FirnProcess firn, List<byte[]> bodies) throws Exception {
    try (GrpcRuns project = new GrpcRuns(firn, "warm_up", bodies)) {
      Threads.forEach(
          RUNS,
          RUNS,
          run -> {
            project.init(run);
            for (int batch = run; batch < bodies.size(); batch += RUNS) {
              project.send(new MetricBatch(batch));
            }
            project.finish(run);
          });
      project.verify(MetricBatch.checksum(bodies.size()));
      project.dropPoints();
    }
  }

  private PacedStreams.Delays send(FirnProcess firn, String name, List<byte[]> bodies, int length)
      throws Exception {
    try (GrpcRuns project = new GrpcRuns(firn, name, bodies)) {
      Threads.forEach(RUNS, RUNS, project::init);
      PacedStreams.Delays delays =
          new PacedStreams(
                  firn.jdbi(),
                  RUNS,
                  Duration.ofSeconds(POINTS).dividedBy(rate),
                  batch -> project.send(new MetricBatch(batch)),
                  project::committedSequences)
              .send(batchesIn(length));
      Threads.forEach(RUNS, RUNS, project::finish);
      project.verify(MetricBatch.checksum(batchesIn(length)));
      project.dropPoints();
      return delays;
    }
  }

  private int batchesIn(int length) {
    return Math.toIntExact((long) rate * length / POINTS);
  }
}
