package dev.firn.benchmark.cases;

import static dev.firn.benchmark.cases.BenchmarkCase.requireAtLeast;

import dev.firn.benchmark.data.ArrowBodies;
import dev.firn.benchmark.data.Checksum;
import dev.firn.benchmark.data.MetricRow;
import dev.firn.benchmark.load.FirnTable;
import dev.firn.benchmark.load.OpenLoop;
import dev.firn.benchmark.load.Threads;
import dev.firn.benchmark.report.Report;
import dev.firn.benchmark.report.Samples;
import dev.firn.harness.FirnProcess;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import picocli.CommandLine.Option;

/** Random upserts at a fixed rate into a large table, beside an append-only table. */
public final class UpsertsCase implements BenchmarkCase {
  private static final int BATCHES_PER_SECOND = 10;
  private static final Duration INTERVAL = Duration.ofSeconds(1).dividedBy(BATCHES_PER_SECOND);
  private static final int PRELOAD_BATCH_ROWS = 10_000;
  private static final int APPEND_BATCH_ROWS = 100;
  private static final int LONGEST_WARM_UP_SECONDS = 15;
  private static final double MOST_BACKLOG_GROWTH = 0.05;

  @Option(
      names = "--table-rows",
      split = ",",
      defaultValue = "2000000,20000000",
      description = "upserts: the sizes of the keyed table (${DEFAULT-VALUE})")
  private List<Integer> tableRows = List.of();

  @Option(names = "--rate", description = "upserts: rows a second (${DEFAULT-VALUE})")
  private int rate = 10_000;

  @Option(names = "--seconds", description = "upserts: the length of a run (${DEFAULT-VALUE})")
  private int seconds = 60;

  @Option(
      names = "--key",
      split = ",",
      defaultValue = "step",
      description = "upserts: the key, such as run_id,name,step (${DEFAULT-VALUE})")
  private List<String> key = List.of();

  /** What one run leaves to report. */
  private record Outcome(OpenLoop upserts, OpenLoop appends, Samples commitMillis, int commits) {}

  @Override
  public String name() {
    return "upserts";
  }

  @Override
  public void checkOptions() {
    tableRows.forEach(rows -> requireAtLeast(1, "--table-rows", rows));
    requireAtLeast(BATCHES_PER_SECOND, "--rate", rate);
    requireAtLeast(1, "--seconds", seconds);
    if (!key.contains("step") || key.contains("value")) {
      throw new IllegalArgumentException("--key must have step and not value, but is " + key);
    }
  }

  @Override
  public Report run(Path directory, int runs) throws Exception {
    Report report =
        new Report(
            name(),
            "%,d random upserts a second for %d s, key %s"
                .formatted(batchRows() * BATCHES_PER_SECOND, seconds, String.join(",", key)));
    for (int rows : tableRows.stream().distinct().toList()) {
      try (FirnProcess firn = FirnProcess.start(directory.resolve("rows-" + rows))) {
        FirnTable keyed = FirnTable.create(firn, "keyed", key);
        keyed.fill(ArrowBodies.ofSteps(rows, PRELOAD_BATCH_ROWS), 1);
        int[] versions = new int[rows];
        runOnce(firn, keyed, versions, 0, Math.min(seconds, LONGEST_WARM_UP_SECONDS));
        for (int run = 1; run <= runs; run++) {
          add(report, "%,d rows: ".formatted(rows), runOnce(firn, keyed, versions, run, seconds));
        }
      }
    }
    return report;
  }

  /** {@code versions} counts the upserts of each step, so it says what the table must hold. */
  private Outcome runOnce(FirnProcess firn, FirnTable keyed, int[] versions, int run, int length)
      throws Exception {
    int batches = length * BATCHES_PER_SECOND;
    SplittableRandom random = new SplittableRandom(run);
    List<byte[]> upsertBodies =
        ArrowBodies.of(
            batches,
            batch ->
                random
                    .ints(batchRows(), 0, versions.length)
                    .mapToObj(step -> MetricRow.of(step, ++versions[step]))
                    .toList());
    List<byte[]> appendBodies = ArrowBodies.ofSteps(batches * APPEND_BATCH_ROWS, APPEND_BATCH_ROWS);
    FirnTable beside = FirnTable.create(firn, "beside_" + run, List.of());
    int commitsBefore = keyed.commitMillis().size();

    OpenLoop upserts = new OpenLoop(keyed.newStream(), upsertBodies, INTERVAL);
    OpenLoop appends = new OpenLoop(beside.newStream(), appendBodies, INTERVAL);
    Threads.runAll(List.of(upserts::send, upserts::watch, appends::send, appends::watch));

    List<Double> millis = keyed.commitMillis().stream().skip(commitsBefore).toList();
    keyed.verify(Checksum.ofSteps(versions.length, step -> versions[step]));
    beside.verify(Checksum.ofSteps(batches * APPEND_BATCH_ROWS, step -> 0));
    beside.drop();
    return new Outcome(
        upserts, appends, new Samples(millis.stream().mapToDouble(ms -> ms)), millis.size());
  }

  private static void add(Report report, String size, Outcome outcome) {
    Samples keyed = outcome.upserts().millisToQueryable();
    Samples beside = outcome.appends().millisToQueryable();
    double growth = outcome.upserts().backlogGrowth();
    report.add(size + "keyed commit, median", "ms", outcome.commitMillis().median());
    report.add(size + "keyed commit, longest", "ms", outcome.commitMillis().percentile(100));
    report.add(size + "keyed commits", "commits", outcome.commits());
    report.add(size + "keyed freshness, median", "ms", keyed.median());
    report.add(size + "keyed freshness, p99", "ms", keyed.percentile(99));
    report.add(size + "append-only freshness, p99", "ms", beside.percentile(99));
    report.add(
        size + "append-only acknowledgement, p99",
        "ms",
        outcome.appends().millisToAccepted().percentile(99));
    report.add(size + "backlog growth", "%", growth * 100);
    report.verdict(size + "rate sustained", growth < MOST_BACKLOG_GROWTH);
  }

  private int batchRows() {
    return rate / BATCHES_PER_SECOND;
  }
}
