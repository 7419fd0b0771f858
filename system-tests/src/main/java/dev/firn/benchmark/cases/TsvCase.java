package dev.firn.benchmark.cases;

import static dev.firn.benchmark.cases.BenchmarkCase.requireAtLeast;

import dev.firn.benchmark.data.Catalogue;
import dev.firn.benchmark.load.CatalogueLoads;
import dev.firn.benchmark.peers.DuckDbPeer;
import dev.firn.benchmark.peers.PostgresPeer;
import dev.firn.benchmark.report.Report;
import dev.firn.harness.FirnProcess;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import picocli.CommandLine.Option;

/** A wide file by load and by Qserv contribution, and then through Postgres and DuckDB. */
public final class TsvCase implements BenchmarkCase {
  private static final String LOAD = "load";
  private static final String QSERV = "Qserv contribution";
  private static final String COPY = "Postgres COPY";
  private static final String TWO_COPIES = "two Postgres COPYs at once";
  private static final String DUCKDB = "DuckDB to Parquet";
  private static final int LARGEST_WARM_UP_MEGABYTES = 300;

  @Option(names = "--tsv-mb", description = "tsv: megabytes in the file (${DEFAULT-VALUE})")
  private int megabytes = 1_000;

  @Option(names = "--no-tsv-peers", description = "tsv: measure only Firn")
  private boolean noPeers;

  private interface Loader {
    Duration load(Catalogue catalogue) throws Exception;
  }

  private record Trial(Report report, int runs, Catalogue warmUp, Catalogue full) {
    void measure(String figure, Loader loader) throws Exception {
      loader.load(warmUp);
      for (int run = 1; run <= runs; run++) {
        report.add(figure, "MB/s", full.bytes() * 1e3 / (double) loader.load(full).toNanos());
      }
    }
  }

  @Override
  public String name() {
    return "tsv";
  }

  @Override
  public void checkOptions() {
    requireAtLeast(1, "--tsv-mb", megabytes);
  }

  @Override
  public Report run(Path directory, int runs) throws Exception {
    Report report =
        new Report(
            name(), "%,d MB of TSV in %d columns".formatted(megabytes, Catalogue.COLUMNS.size()));
    Path files = Files.createDirectory(directory.resolve("files"));
    Trial trial =
        new Trial(
            report,
            runs,
            Catalogue.write(
                files.resolve("warm-up.tsv"), Math.min(megabytes, LARGEST_WARM_UP_MEGABYTES)),
            Catalogue.write(files.resolve("stars.tsv"), megabytes));
    try (FirnProcess firn =
        FirnProcess.start(directory.resolve("firn"), CatalogueLoads.configuration(files))) {
      CatalogueLoads loads = new CatalogueLoads(firn);
      trial.measure(LOAD, loads::load);
      trial.measure(QSERV, loads::contribute);
    }
    if (!noPeers) {
      measurePeers(directory, trial);
      for (String own : List.of(LOAD, QSERV)) {
        for (String peer : List.of(COPY, TWO_COPIES, DUCKDB)) {
          report.ratio(own + " / " + peer, own, peer);
        }
      }
    }
    return report;
  }

  private static void measurePeers(Path directory, Trial trial) throws Exception {
    try (PostgresPeer postgres = new PostgresPeer(directory.resolve("postgres"))) {
      trial.measure(COPY, file -> postgres.copy(List.of(file.rows()), file.checksum()));
      trial.measure(TWO_COPIES, file -> postgres.copy(file.halves(), file.checksum()));
    }
    trial.measure(DUCKDB, file -> DuckDbPeer.convert(file, directory.resolve("stars.parquet")));
  }
}
