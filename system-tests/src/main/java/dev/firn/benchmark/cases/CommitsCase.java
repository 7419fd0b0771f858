package dev.firn.benchmark.cases;

import static dev.firn.benchmark.cases.BenchmarkCase.requireAtLeast;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.benchmark.data.ArrowBodies;
import dev.firn.benchmark.data.Checksum;
import dev.firn.benchmark.data.MetricRow;
import dev.firn.benchmark.load.FirnTable;
import dev.firn.benchmark.load.LoadStream;
import dev.firn.benchmark.report.Report;
import dev.firn.benchmark.report.Samples;
import dev.firn.harness.FirnProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.Option;

/** Whether a table's commits slow down, or its files and metadata grow, with its age. */
public final class CommitsCase implements BenchmarkCase {
  private static final int BATCH_ROWS = 100;
  private static final int BATCHES_PER_LOOK = 100;
  private static final int PAUSE_MILLIS = 20;
  private static final int EARLY = 50;
  private static final int SAMPLE = 50;
  private static final int LONGEST_WARM_UP = 1_000;

  @Option(names = "--commits", description = "commits: commits in each run (${DEFAULT-VALUE})")
  private int commits = 3_000;

  @Option(
      names = "--checkpoint-ms",
      description = "commits: the checkpoint interval (${DEFAULT-VALUE})")
  private int checkpointMillis = 50;

  @Override
  public String name() {
    return "commits";
  }

  @Override
  public void checkOptions() {
    requireAtLeast(EARLY + SAMPLE, "--commits", commits);
    requireAtLeast(10, "--checkpoint-ms", checkpointMillis);
  }

  @Override
  public Report run(Path directory, int runs) throws Exception {
    Report report =
        new Report(
            name(),
            "%,d commits to one table, %d ms checkpoints".formatted(commits, checkpointMillis));
    String early = "commit around number " + EARLY;
    String late = "commit around number %,d".formatted(commits);

    String config = "job: {checkpoint_interval: " + checkpointMillis + "ms}";
    try (FirnProcess firn = FirnProcess.start(directory, config)) {
      // A cold JVM would make the early commits slow and the ratio look better than it is.
      age(firn, "warm_up", Math.min(commits, LONGEST_WARM_UP)).drop();
      for (int run = 1; run <= runs; run++) {
        FirnTable table = age(firn, "commits_" + run, commits);
        List<Double> millis = table.commitMillis();
        JsonNode description = table.describe();
        report.add(early, "ms", medianFrom(millis, EARLY - SAMPLE / 2));
        report.add(late, "ms", medianFrom(millis, millis.size() - SAMPLE));
        report.add("data files", "files", description.required("data_files").asDouble());
        report.add("metadata.json", "kB", metadataBytes(description) / 1e3);
        table.drop();
      }
    }
    report.ratio("late commit / early commit", late, early);
    return report;
  }

  /**
   * Keeps rows coming, so that every checkpoint is a commit. They have no sequence, because writing
   * a stream's state to disk would make each checkpoint several times as long as its commit.
   */
  private static FirnTable age(FirnProcess firn, String name, int commits)
      throws IOException, InterruptedException {
    FirnTable table = FirnTable.create(firn, name, List.of());
    int batches = 0;
    try (LoadStream stream = table.newStream()) {
      for (; table.commitMillis().size() < commits; batches += BATCHES_PER_LOOK) {
        int before = batches;
        for (byte[] body :
            ArrowBodies.of(
                BATCHES_PER_LOOK, i -> MetricRow.range((before + i) * BATCH_ROWS, BATCH_ROWS))) {
          stream.sendWithoutSequence(body);
          Thread.sleep(PAUSE_MILLIS);
        }
      }
      int last = batches++;
      stream.sendAndWait(
          ArrowBodies.of(1, i -> MetricRow.range(last * BATCH_ROWS, BATCH_ROWS)).get(0));
    }
    table.verify(Checksum.ofSteps(batches * BATCH_ROWS, step -> 0));
    return table;
  }

  private static double medianFrom(List<Double> millis, int first) {
    return new Samples(millis.subList(first, first + SAMPLE).stream().mapToDouble(ms -> ms))
        .median();
  }

  private static long metadataBytes(JsonNode description) throws IOException {
    String location = description.required("metadata_location").asText();
    return Files.size(Path.of(location.replaceFirst("^file:", "")));
  }
}
