package dev.firn.benchmark.cases;

import static dev.firn.benchmark.cases.BenchmarkCase.requireAtLeast;
import static dev.firn.benchmark.data.MetricBatch.NAMES;
import static dev.firn.benchmark.data.MetricBatch.RUNS;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.benchmark.data.Checksum;
import dev.firn.benchmark.data.MetricRow;
import dev.firn.benchmark.load.AgedMetrics;
import dev.firn.benchmark.load.GrpcRuns;
import dev.firn.benchmark.load.Threads;
import dev.firn.benchmark.report.Report;
import dev.firn.benchmark.report.Samples;
import dev.firn.client.FirnClient;
import dev.firn.harness.FirnProcess;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.apache.iceberg.catalog.TableIdentifier;
import org.apache.iceberg.jdbc.JdbcCatalog;
import picocli.CommandLine.Option;

/** How long one metric's curve takes to read from a large table. */
public final class HistoryCase implements BenchmarkCase {
  private static final String PROJECT = "history";
  private static final int LONGEST_WARM_UP = 40;

  @Option(names = "--history-points", description = "history: the table's size (${DEFAULT-VALUE})")
  private int points = 100_000_000;

  @Option(names = "--history-reads", description = "history: reads in a run (${DEFAULT-VALUE})")
  private int reads = 100;

  @Override
  public String name() {
    return "history";
  }

  @Override
  public void checkOptions() {
    requireAtLeast(AgedMetrics.FEWEST_POINTS, "--history-points", points);
    requireAtLeast(1, "--history-reads", reads);
  }

  @Override
  public Report run(Path directory, int runs) throws Exception {
    Report report =
        new Report(
            name(),
            "%,d reads of a metric with %,d points, from a table of %,d"
                .formatted(reads, steps(), steps() * RUNS * NAMES));
    try (FirnProcess firn = FirnProcess.start(directory, "control_plane: {query: {timeout: 10m}}");
        GrpcRuns project = new GrpcRuns(firn, PROJECT, List.of());
        JdbcCatalog catalog = firn.openCatalog()) {
      Threads.forEach(RUNS, 1, project::init);
      List<String> ids = IntStream.range(0, RUNS).mapToObj(project::runId).toList();
      Checksum expected =
          AgedMetrics.fill(catalog.loadTable(TableIdentifier.of(PROJECT, "metrics")), ids, steps());
      project.awaitSummaries();
      project.verify(expected);
      FirnClient client = new FirnClient(firn.url(), firn.adminKey());
      SplittableRandom random = new SplittableRandom(1);
      read(client, ids, random, Math.min(reads, LONGEST_WARM_UP));
      for (int run = 1; run <= runs; run++) {
        Samples millis = read(client, ids, random, reads);
        report.add("read, median", "ms", millis.median());
        report.add("read, p95", "ms", millis.percentile(95));
      }
    }
    return report;
  }

  private Samples read(FirnClient client, List<String> ids, SplittableRandom random, int count) {
    DoubleStream.Builder millis = DoubleStream.builder();
    for (int i = 0; i < count; i++) {
      int run = random.nextInt(RUNS);
      int name = random.nextInt(NAMES);
      String path =
          "/api/v1/runs/" + ids.get(run) + "/metrics?name=" + MetricRow.point(run, name, 0).name();
      long start = System.nanoTime();
      JsonNode reply = client.get(path);
      millis.add((System.nanoTime() - start) / 1e6);
      check(reply.requiredAt("/series/0"), run, name);
    }
    return new Samples(millis.build());
  }

  /** The curve must count all of the series, have its ends, and hold only points of it. */
  private void check(JsonNode series, int run, int name) {
    JsonNode curve = series.required("points");
    boolean right =
        series.path("total_points").asInt() == steps()
            && curve.path(0).path("step").asInt(-1) == 0
            && curve.path(curve.size() - 1).path("step").asInt() == steps() - 1;
    for (JsonNode point : curve) {
      double sent = MetricRow.point(run, name, point.path("step").asInt()).value();
      right &= point.path("value").asDouble() == sent;
    }
    if (!right) {
      throw new IllegalStateException("Metric " + name + " of run " + run + " reads as " + series);
    }
  }

  private int steps() {
    return AgedMetrics.stepsIn(points);
  }
}
