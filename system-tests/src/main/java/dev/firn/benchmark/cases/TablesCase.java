package dev.firn.benchmark.cases;

import static dev.firn.benchmark.cases.BenchmarkCase.requireAtLeast;

import dev.firn.benchmark.data.ArrowBodies;
import dev.firn.benchmark.data.Checksum;
import dev.firn.benchmark.load.FirnTable;
import dev.firn.benchmark.load.LoadStream;
import dev.firn.benchmark.load.PacedStreams;
import dev.firn.benchmark.report.Report;
import dev.firn.benchmark.report.Samples;
import dev.firn.harness.FirnProcess;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jdbi.v3.core.Handle;
import picocli.CommandLine.Option;

/** Whether rows stay fresh when every checkpoint has rows for many tables. */
public final class TablesCase implements BenchmarkCase {
  private static final int BATCH_ROWS = 100;
  private static final int LONGEST_WARM_UP_SECONDS = 30;

  @Option(names = "--tables", description = "tables: how many are written (${DEFAULT-VALUE})")
  private int count = 200;

  @Option(names = "--tables-seconds", description = "tables: for how long (${DEFAULT-VALUE})")
  private int seconds = 60;

  @Override
  public String name() {
    return "tables";
  }

  @Override
  public void checkOptions() {
    requireAtLeast(1, "--tables", count);
    requireAtLeast(1, "--tables-seconds", seconds);
  }

  @Override
  public Report run(Path directory, int runs) throws Exception {
    Report report =
        new Report(
            name(),
            "%,d tables that each take %d rows every second, for %d s"
                .formatted(count, BATCH_ROWS, seconds));
    int warmUp = Math.min(seconds, LONGEST_WARM_UP_SECONDS);
    List<byte[]> bodies = ArrowBodies.ofSteps((warmUp + runs * seconds) * BATCH_ROWS, BATCH_ROWS);
    try (FirnProcess firn = FirnProcess.start(directory)) {
      List<FirnTable> tables =
          IntStream.range(0, count)
              .mapToObj(table -> FirnTable.create(firn, "table_" + table, List.of()))
              .toList();
      List<LoadStream> streams = tables.stream().map(FirnTable::newStream).toList();
      PacedStreams paced =
          new PacedStreams(
              firn.jdbi(),
              count,
              Duration.ofSeconds(1).dividedBy(count),
              batch -> streams.get(batch % count).send(bodies.get(batch / count)),
              TablesCase::committedSequences);
      paced.send(warmUp * count);
      for (int run = 1; run <= runs; run++) {
        int before = tables.get(0).commitMillis().size();
        paced.send(seconds * count).addTo(report, "");
        report.add(
            "commit, median",
            "ms",
            new Samples(tables.get(0).commitMillis().stream().skip(before).mapToDouble(ms -> ms))
                .median());
        FirnTable.verifyEach(
            tables, Checksum.ofSteps(paced.sent() / count * BATCH_ROWS, step -> 0));
      }
    }
    return report;
  }

  /** The stream of table N is "table_N-1". */
  private static Map<Integer, Long> committedSequences(Handle ledger) {
    return ledger
        .select(
            "SELECT substring(stream FROM '[0-9]+')::int, unbroken_end(committed)"
                + " FROM stream_commits")
        .map((row, unused) -> Map.entry(row.getInt(1), row.getLong(2)))
        .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue));
  }
}
