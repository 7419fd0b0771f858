package dev.firn.benchmark.cases;

import static dev.firn.benchmark.cases.BenchmarkCase.requireAtLeast;

import com.google.common.io.CountingInputStream;
import dev.firn.benchmark.data.ArrowBodies;
import dev.firn.benchmark.data.Checksum;
import dev.firn.benchmark.data.CsvBody;
import dev.firn.benchmark.load.FirnTable;
import dev.firn.benchmark.load.OpenLoop;
import dev.firn.benchmark.load.Threads;
import dev.firn.benchmark.report.Report;
import dev.firn.client.FirnClient;
import dev.firn.harness.FirnProcess;
import java.io.IOException;
import java.io.InputStream;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import picocli.CommandLine.Option;

/**
 * Whether a large load and its export fit the default heap and leave a stream beside them fresh.
 */
public final class LoadCase implements BenchmarkCase {
  private static final Duration LONGEST = Duration.ofHours(2);
  private static final Duration STREAM_INTERVAL = Duration.ofMillis(100);
  private static final int STREAM_ROWS = 100;
  private static final int WARM_UP_MEGABYTES = 100;

  @Option(names = "--load-mb", description = "load: megabytes of CSV (${DEFAULT-VALUE})")
  private int megabytes = 500;

  private interface Transfer {
    long bytesMoved() throws Exception;
  }

  @Override
  public String name() {
    return "load";
  }

  @Override
  public void checkOptions() {
    requireAtLeast(1, "--load-mb", megabytes);
  }

  @Override
  public Report run(Path directory, int runs) throws Exception {
    Report report =
        new Report(
            name(),
            "about %,d MB of CSV in one request and then its export, beside 10 streamed batches a second"
                .formatted(megabytes));
    try (FirnProcess firn = FirnProcess.start(directory)) {
      FirnTable beside = FirnTable.create(firn, "beside", List.of());
      FirnTable warmUp = FirnTable.create(firn, "warm_up", List.of());
      load(firn, "warm_up", CsvBody.rowsIn(Math.min(megabytes, WARM_UP_MEGABYTES)));
      warmUp.drop();
      int rows = CsvBody.rowsIn(megabytes);
      for (int run = 1; run <= runs; run++) {
        String name = "load_" + run;
        FirnTable table = FirnTable.create(firn, name, List.of());
        measure(report, "load", beside, () -> load(firn, name, rows));
        table.verify(Checksum.ofSteps(rows, step -> 0));
        measure(report, "export", beside, () -> export(firn, name, rows));
        report.add("server's peak resident memory so far", "MB", peakBytes(firn) / 1e6);
        table.drop();
      }
    }
    return report;
  }

  private static void measure(Report report, String what, FirnTable beside, Transfer transfer)
      throws InterruptedException, ExecutionException {
    OpenLoop stream =
        new OpenLoop(
            beside.newStream(),
            Collections.nCopies(
                (int) LONGEST.dividedBy(STREAM_INTERVAL),
                ArrowBodies.ofSteps(STREAM_ROWS, STREAM_ROWS).get(0)),
            STREAM_INTERVAL);
    Threads.runAll(
        List.of(
            stream::send,
            stream::watch,
            () -> {
              long start = System.nanoTime();
              long bytes = transfer.bytesMoved();
              double seconds = (System.nanoTime() - start) / 1e9;
              stream.stop();
              report.add(what, "s", seconds);
              report.add(what + " rate", "MB/s", bytes / 1e6 / seconds);
            }));
    report.add(
        "stream's freshness p99 during the " + what,
        "ms",
        stream.millisToQueryable().percentile(99));
  }

  private static long load(FirnProcess firn, String table, int rows) {
    CountingInputStream body = new CountingInputStream(new CsvBody(0, rows));
    new FirnClient(firn.url(), firn.adminKey())
        .withTimeout(LONGEST)
        .post(
            FirnTable.PROJECT_PATH + "/load?table=" + table,
            Map.of("Content-Type", "text/csv"),
            () -> body);
    return body.getCount();
  }

  private static long export(FirnProcess firn, String table, int rows)
      throws IOException, InterruptedException {
    HttpRequest request =
        firn.http()
            .request(FirnTable.PROJECT_PATH + "/export?table=" + table)
            .header("Accept", "text/csv")
            .build();
    long bytes = 0;
    long lines = 0;
    HttpClient client = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
    try (InputStream in = client.send(request, BodyHandlers.ofInputStream()).body()) {
      byte[] buffer = new byte[64 << 10];
      for (int count; (count = in.read(buffer)) >= 0; bytes += count) {
        for (int i = 0; i < count; i++) {
          lines += buffer[i] == '\n' ? 1 : 0;
        }
      }
    }
    if (lines != rows + 1L) {
      throw new IllegalStateException("The export has " + lines + " lines for " + rows + " rows");
    }
    return bytes;
  }

  /** From Linux's account of the JVM that holds the control plane, Kafka and Flink. */
  static long peakBytes(FirnProcess firn) throws IOException {
    return Files.readAllLines(Path.of("/proc", Long.toString(firn.pid()), "status")).stream()
        .filter(line -> line.startsWith("VmHWM:"))
        .mapToLong(line -> 1024 * Long.parseLong(line.replaceAll("\\D", "")))
        .findFirst()
        .orElseThrow();
  }
}
