package dev.firn.benchmark;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.firn.benchmark.cases.AppendCase;
import dev.firn.benchmark.cases.BenchmarkCase;
import dev.firn.benchmark.cases.CommitsCase;
import dev.firn.benchmark.cases.ContributionsCase;
import dev.firn.benchmark.cases.HistoryCase;
import dev.firn.benchmark.cases.LiveCase;
import dev.firn.benchmark.cases.LoadCase;
import dev.firn.benchmark.cases.MetricsCase;
import dev.firn.benchmark.cases.PacedCase;
import dev.firn.benchmark.cases.ScaleCase;
import dev.firn.benchmark.cases.TablesCase;
import dev.firn.benchmark.cases.TsvCase;
import dev.firn.benchmark.cases.UpsertsCase;
import dev.firn.benchmark.report.Report;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The command behind {@code system-tests/benchmark}. A new case is one more entry in main. */
@Command(
    name = "system-tests/benchmark",
    sortOptions = false,
    description = "Measures Firn and its peers, and prints medians, ranges and ratios.")
public final class Benchmark implements Callable<Integer> {
  private final Map<String, BenchmarkCase> cases = new LinkedHashMap<>();

  @Parameters(
      paramLabel = "CASE",
      description =
          "append, commits, upserts, metrics, paced, live, tables, history, tsv, scale,"
              + " contributions or load (all)")
  private List<String> names = new ArrayList<>();

  @Option(names = "--runs", description = "measured runs after the warm-up (${DEFAULT-VALUE})")
  private int runs = 3;

  @Option(names = "--json", description = "print the results as JSON")
  private boolean json;

  @Option(names = "--directory", description = "where the data goes (${DEFAULT-VALUE})")
  private Path parent = Path.of(System.getProperty("java.io.tmpdir"));

  public static void main(String[] args) {
    Benchmark benchmark = new Benchmark();
    CommandLine command = new CommandLine(benchmark);
    for (BenchmarkCase each :
        List.of(
            new AppendCase(),
            new CommitsCase(),
            new UpsertsCase(),
            new MetricsCase(),
            new PacedCase(),
            new LiveCase(),
            new TablesCase(),
            new HistoryCase(),
            new TsvCase(),
            new ScaleCase(),
            new ContributionsCase(),
            new LoadCase())) {
      benchmark.cases.put(each.name(), each);
      command.addMixin(each.name(), each);
    }
    command.getCommandSpec().mixinStandardHelpOptions(true);
    Runtime.getRuntime().addShutdownHook(new Thread(Benchmark::stopChildren));
    System.exit(command.execute(args));
  }

  /** A benchmark ended by a signal would otherwise leave Firn's Postgres or a peer running. */
  private static void stopChildren() {
    ProcessHandle.current().descendants().forEach(ProcessHandle::destroy);
  }

  @Override
  public Integer call() throws Exception {
    List<BenchmarkCase> chosen;
    try {
      BenchmarkCase.requireAtLeast(1, "--runs", runs);
      chosen = (names.isEmpty() ? cases.keySet() : names).stream().map(this::checked).toList();
    } catch (IllegalArgumentException e) {
      System.err.println(e.getMessage());
      return ExitCode.USAGE;
    }
    ObjectNode results = JsonNodeFactory.instance.objectNode();
    ArrayNode reports =
        results
            .put("processors", Runtime.getRuntime().availableProcessors())
            .put("java", Runtime.version().toString())
            .put("runs", runs)
            .putArray("cases");
    for (BenchmarkCase each : chosen) {
      Report report = run(each);
      reports.add(report.toJson());
      if (!json) {
        System.out.println("\n" + report.toText());
      }
    }
    if (json) {
      System.out.println(results.toPrettyString());
    }
    return ExitCode.OK;
  }

  private BenchmarkCase checked(String name) {
    BenchmarkCase found = cases.get(name);
    if (found == null) {
      throw new IllegalArgumentException("No case '" + name + "'; there are " + cases.keySet());
    }
    found.checkOptions();
    return found;
  }

  private Report run(BenchmarkCase chosen) throws Exception {
    Path directory = Files.createTempDirectory(parent.toAbsolutePath(), "firn-benchmark-");
    Report report;
    try {
      report = chosen.run(directory, runs);
    } catch (Exception e) {
      throw new IllegalStateException(chosen.name() + " failed; its logs are in " + directory, e);
    }
    MoreFiles.deleteRecursively(directory, RecursiveDeleteOption.ALLOW_INSECURE);
    return report;
  }
}
