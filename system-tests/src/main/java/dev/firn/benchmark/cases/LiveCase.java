package dev.firn.benchmark.cases;

import static dev.firn.benchmark.cases.BenchmarkCase.requireAtLeast;

import com.google.common.collect.Streams;
import dev.firn.benchmark.data.Checksum;
import dev.firn.benchmark.data.MetricRow;
import dev.firn.benchmark.load.GrpcRuns;
import dev.firn.benchmark.load.PacedStreams;
import dev.firn.benchmark.load.Threads;
import dev.firn.benchmark.report.Report;
import dev.firn.harness.FirnProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.iceberg.DataOperations;
import org.apache.iceberg.SnapshotSummary;
import org.apache.iceberg.catalog.TableIdentifier;
import org.apache.iceberg.jdbc.JdbcCatalog;
import picocli.CommandLine.Option;

/** Many runs that each say little: whether they stay fresh, and what they cost in files. */
public final class LiveCase implements BenchmarkCase {
  private static final int POINTS = 10;
  private static final int PERIOD_SECONDS = 5;
  private static final int LONGEST_WARM_UP_SECONDS = 20;
  private static final int STARTERS = 8;

  @Option(
      names = "--live-runs",
      split = ",",
      defaultValue = "100,10000",
      description = "live: the numbers of training runs (${DEFAULT-VALUE})")
  private List<Integer> sizes = List.of();

  @Option(names = "--live-seconds", description = "live: for how long (${DEFAULT-VALUE})")
  private int seconds = 60;

  @Override
  public String name() {
    return "live";
  }

  @Override
  public void checkOptions() {
    sizes.forEach(size -> requireAtLeast(1, "--live-runs", size));
    requireAtLeast(PERIOD_SECONDS, "--live-seconds", seconds);
  }

  @Override
  public Report run(Path directory, int runs) throws Exception {
    Report report =
        new Report(
            name(),
            "runs that each send %d points every %d s by gRPC, for %d s"
                .formatted(POINTS, PERIOD_SECONDS, seconds));
    try (FirnProcess firn = FirnProcess.start(directory)) {
      for (int size : sizes.stream().distinct().sorted().toList()) {
        measure(firn, size, runs, report);
      }
    }
    return report;
  }

  private void measure(FirnProcess firn, int size, int runs, Report report) throws Exception {
    String name = "live_" + size;
    String label = "%,d runs: ".formatted(size);
    List<byte[]> bodies =
        IntStream.range(0, batches(size, warmUpSeconds()) + runs * batches(size, seconds))
            .mapToObj(batch -> GrpcRuns.encode(batch, batch / size + 1L, points(batch, size)))
            .toList();
    try (GrpcRuns project = new GrpcRuns(firn, name, bodies)) {
      Threads.forEach(size, STARTERS, project::init);
      PacedStreams paced =
          new PacedStreams(
              firn.jdbi(),
              size,
              Duration.ofSeconds(PERIOD_SECONDS).dividedBy(size),
              batch -> project.send(batch % size, batch),
              project::committedSequences);
      paced.send(batches(size, warmUpSeconds()));
      for (int run = 1; run <= runs; run++) {
        long since = System.currentTimeMillis();
        paced.send(batches(size, seconds)).addTo(report, label);
        report.add(label + "data files a commit, most", "files", mostFiles(firn, name, since));
        project.verifyPoints(
            Checksum.of(
                IntStream.range(0, paced.sent())
                    .boxed()
                    .flatMap(batch -> points(batch, size).stream())));
      }
    }
  }

  /** One step of ten metrics. */
  private static List<MetricRow> points(int batch, int size) {
    return IntStream.range(0, POINTS)
        .mapToObj(name -> MetricRow.point(batch % size, name, batch / size))
        .toList();
  }

  private static double mostFiles(FirnProcess firn, String project, long sinceMillis)
      throws IOException {
    try (JdbcCatalog catalog = firn.openCatalog()) {
      return Streams.stream(catalog.loadTable(TableIdentifier.of(project, "metrics")).snapshots())
          .filter(snapshot -> snapshot.timestampMillis() >= sinceMillis)
          .filter(snapshot -> !snapshot.operation().equals(DataOperations.REPLACE))
          .map(snapshot -> snapshot.summary().getOrDefault(SnapshotSummary.ADDED_FILES_PROP, "0"))
          .mapToInt(Integer::parseInt)
          .max()
          .orElseThrow();
    }
  }

  private int warmUpSeconds() {
    return Math.min(seconds, LONGEST_WARM_UP_SECONDS);
  }

  private static int batches(int size, int length) {
    return length / PERIOD_SECONDS * size;
  }
}
