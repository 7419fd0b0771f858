package dev.firn.benchmark.cases;

import static dev.firn.benchmark.cases.BenchmarkCase.requireAtLeast;

import dev.firn.benchmark.data.Checksum;
import dev.firn.benchmark.data.CsvBody;
import dev.firn.benchmark.load.FirnTable;
import dev.firn.benchmark.report.Report;
import dev.firn.client.FirnClient;
import dev.firn.harness.FirnProcess;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Option;

/** Whether small contributions each wait for a checkpoint. */
public final class ContributionsCase implements BenchmarkCase {
  private static final int ROWS = 100;

  @Option(
      names = "--contributions",
      description = "contributions: how many in the transaction (${DEFAULT-VALUE})")
  private int count = 1_000;

  @Override
  public String name() {
    return "contributions";
  }

  @Override
  public void checkOptions() {
    requireAtLeast(1, "--contributions", count);
  }

  @Override
  public Report run(Path directory, int runs) throws Exception {
    Report report =
        new Report(
            name(),
            "%,d blocking contributions of %d CSV rows, one after another, in one transaction"
                .formatted(count, ROWS));
    try (FirnProcess firn = FirnProcess.start(directory)) {
      FirnClient client = new FirnClient(firn.url(), firn.adminKey());
      String transactions = FirnTable.PROJECT_PATH + "/transactions";
      for (int run = 0; run <= runs; run++) {
        String name = "contributions_" + run;
        FirnTable table = FirnTable.create(firn, name, List.of());
        long start = System.nanoTime();
        String path = transactions + "/" + client.post(transactions, Map.of()).required("id");
        for (int i = 0; i < count; i++) {
          byte[] body = new CsvBody(i * ROWS, ROWS).readAllBytes();
          client.post(path + "/contributions?table=" + name, "text/csv", body);
        }
        long sent = System.nanoTime();
        client.post(path + "/commit", Map.of());
        long end = System.nanoTime();
        report.add(
            run == 0 ? "begin to committed, cold" : "begin to committed", "s", (end - start) / 1e9);
        if (run > 0) {
          report.add("the commit alone", "s", (end - sent) / 1e9);
        }
        table.verify(Checksum.ofSteps(count * ROWS, step -> 0));
        table.drop();
      }
    }
    return report;
  }
}
