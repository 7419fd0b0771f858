package dev.firn.benchmark.cases;

import static dev.firn.benchmark.cases.BenchmarkCase.requireAtLeast;

import com.google.common.collect.Lists;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.firn.benchmark.data.ArrowBodies;
import dev.firn.benchmark.data.Catalogue;
import dev.firn.benchmark.data.Checksum;
import dev.firn.benchmark.data.JsonBodies;
import dev.firn.benchmark.data.MetricBatch;
import dev.firn.benchmark.load.CatalogueLoads;
import dev.firn.benchmark.load.FirnTable;
import dev.firn.benchmark.load.GrpcRuns;
import dev.firn.benchmark.report.Report;
import dev.firn.harness.FirnProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import picocli.CommandLine.Option;

/** Whether each load keeps its rate and its memory at many times its size. */
public final class ScaleCase implements BenchmarkCase {
  private static final List<String> LOADS = List.of("metrics", "arrow", "ndjson", "tsv", "qserv");
  private static final int STREAMS = 64;
  private static final int BATCH_ROWS = 5_000;

  @Option(names = "--scale-loads", split = ",", description = "scale: which (${DEFAULT-VALUE})")
  private List<String> loads = LOADS;

  @Option(
      names = "--scale-percent",
      description = "scale: the smaller size, as a share of the usual one (${DEFAULT-VALUE})")
  private int percent = 100;

  @Option(names = "--scale-times", description = "scale: the larger size (${DEFAULT-VALUE})")
  private int times = 10;

  private int tables;

  private interface Sender {
    /** Loads so many times the smaller size into a new table, and checks and drops that. */
    Duration send(FirnProcess firn, int multiple) throws Exception;
  }

  /** {@code size} is the smaller one, in the unit. */
  private record Load(double size, String unit, Sender sender) {}

  @Override
  public String name() {
    return "scale";
  }

  @Override
  public void checkOptions() {
    requireAtLeast(1, "--scale-percent", percent);
    requireAtLeast(2, "--scale-times", times);
    if (!LOADS.containsAll(loads)) {
      throw new IllegalArgumentException("--scale-loads takes some of " + LOADS + ", not " + loads);
    }
  }

  @Override
  public Report run(Path directory, int runs) throws Exception {
    Report report =
        new Report(
            name(),
            "loads at %d%% of their usual size, and at %d times that".formatted(percent, times));
    for (String name : loads) {
      Path files = Files.createDirectory(directory.resolve("files"));
      Load load = prepare(name, files);
      String larger = "%s, %d times".formatted(name, times);
      for (int run = 1; run <= runs; run++) {
        // Peak memory never falls, so each pair needs a new stack.
        Path data = directory.resolve("firn");
        try (FirnProcess firn = FirnProcess.start(data, CatalogueLoads.configuration(files))) {
          load.sender().send(firn, 1);
          load.sender().send(firn, 1);
          notePeak(report, name, firn);
          measureRate(report, larger, firn, load, times);
          notePeak(report, larger, firn);
          // Last, or a colder process would slow the smaller size and hide a loss at the larger.
          measureRate(report, name, firn, load, 1);
        }
        MoreFiles.deleteRecursively(data, RecursiveDeleteOption.ALLOW_INSECURE);
      }
      MoreFiles.deleteRecursively(files, RecursiveDeleteOption.ALLOW_INSECURE);
      for (String figure : List.of(": rate", ": peak memory")) {
        report.ratio(name + figure + ", larger / smaller", larger + figure, name + figure);
      }
    }
    return report;
  }

  private static void measureRate(
      Report report, String label, FirnProcess firn, Load load, int multiple) throws Exception {
    double seconds = (double) load.sender().send(firn, multiple).toNanos() / 1e9;
    report.add(label + ": rate", load.unit() + "/s", load.size() * multiple / seconds);
  }

  private static void notePeak(Report report, String label, FirnProcess firn) throws IOException {
    report.add(label + ": peak memory", "MB", LoadCase.peakBytes(firn) / 1e6);
  }

  private Load prepare(String name, Path files) throws IOException {
    return switch (name) {
      case "metrics" -> points(200 * percent);
      case "arrow" -> rows(400_000 * percent, ArrowBodies.ofSteps(400_000 * percent, BATCH_ROWS));
      case "ndjson" -> rows(400_000 * percent, JsonBodies.ofSteps(400_000 * percent, BATCH_ROWS));
      default -> catalogue(files, 10 * percent, name.equals("qserv"));
    };
  }

  /** The larger size's bodies would not fit in memory, so all are made as they are sent. */
  private Load points(int batches) {
    return new Load(
        batches * (double) MetricBatch.POINTS,
        "points",
        (firn, multiple) -> {
          List<byte[]> bodies =
              Lists.transform(MetricBatch.inOrder(batches * multiple), GrpcRuns::encode);
          try (GrpcRuns project = new GrpcRuns(firn, "scale_" + ++tables, bodies)) {
            Duration elapsed = MetricsCase.sendFlatOut(project, bodies.size());
            project.verify(MetricBatch.checksum(bodies.size()));
            project.dropPoints();
            return elapsed;
          }
        });
  }

  private Load rows(int rows, List<byte[]> bodies) {
    Checksum once = Checksum.ofSteps(rows, step -> 0);
    return new Load(
        rows,
        "rows",
        (firn, multiple) -> {
          FirnTable table = FirnTable.create(firn, "scale_" + ++tables, List.of());
          List<byte[]> all =
              Collections.nCopies(multiple, bodies).stream().flatMap(List::stream).toList();
          Duration elapsed = table.fill(all, STREAMS).elapsed();
          table.verify(once.times(multiple));
          table.drop();
          return elapsed;
        });
  }

  private Load catalogue(Path files, int megabytes, boolean qserv) throws IOException {
    Catalogue smaller = Catalogue.write(files.resolve("smaller.tsv"), megabytes);
    Catalogue larger = smaller.repeated(files.resolve("larger.tsv"), times);
    return new Load(
        smaller.bytes() / 1e6,
        "MB",
        (firn, multiple) -> {
          CatalogueLoads ways = new CatalogueLoads(firn);
          Catalogue file = multiple == 1 ? smaller : larger;
          return qserv ? ways.contribute(file) : ways.load(file);
        });
  }
}
