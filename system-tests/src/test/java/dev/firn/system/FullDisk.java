package dev.firn.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.firn.cli.postgres.PostgresProcesses;
import dev.firn.harness.FirnProcess;
import dev.firn.harness.Http;
import java.io.File;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import org.awaitility.core.ConditionFactory;

/** Fills the disk under a real {@code firn up}: {@code FullDisk SMALL_DISK OTHER_DIRECTORY}. */
final class FullDisk {
  private static final long MIB = 1 << 20;
  private static final int ROWS = 1_000;
  private static final String TABLE = "/api/v1/projects/disk/tables/t";
  private static final String CONFIG =
      """
      job: {checkpoint_interval: 250ms}
      control_plane: {disk: {min_free_size: 24MiB}}
      """;

  private final File filler;
  private final FirnProcess firn;
  private int acknowledged;

  private FullDisk(Path disk, FirnProcess firn) {
    this.filler = disk.resolve("filler").toFile();
    this.firn = firn;
  }

  public static void main(String[] arguments) throws IOException {
    Path disk = Path.of(arguments[0]);
    assertThat(disk.toFile().getTotalSpace()).as("a disk of our own").isLessThan(1_024 * MIB);
    Path data = Files.createDirectory(disk.resolve("data"));
    // A terminal takes words when the disk does not.
    Files.createSymbolicLink(data.resolve("console.txt"), Path.of(arguments[1], "console.txt"));
    try (FirnProcess firn = FirnProcess.start(data, CONFIG, "-XX:TieredStopAtLevel=1")) {
      FullDisk scenario = new FullDisk(disk, firn);
      scenario.nearlyFullRefusesRowsUntilThereIsRoom();
      scenario.fullAtOnceStopsFirnAndLosesNothing();
    }
  }

  private void nearlyFullRefusesRowsUntilThereIsRoom() throws IOException {
    sendNext("&wait=true").expect(200);
    leaveFree(16 * MIB);
    patiently().until(() -> firn.http().get("/health").status() == 503);

    Http.Reply refusal = sendNext("");
    assertThat(refusal.expect(503).at("/error/details/part").asText()).isEqualTo("disk");
    assertThat(refusal.headers().firstValue("Retry-After")).isPresent();
    assertThat(firn.http().get("/api/v1/status").text()).contains("The disk is nearly full");
    assertThat(firn.http().get(TABLE).expect(200).path("row_count").asInt()).isEqualTo(ROWS);

    leaveFree(200 * MIB);
    patiently().until(() -> sendNext("").status() == 202);
  }

  /** Something else takes the reserve too, between two looks at it. */
  private void fullAtOnceStopsFirnAndLosesNothing() throws IOException {
    patiently()
        .ignoreException(UncheckedIOException.class)
        .until(
            () -> {
              leaveFree(32 * MIB);
              if (firn.isAlive() && sendNext("").status() == 202) {
                leaveFree(0);
                assertThat(sendNext("").status()).isIn(202, 503);
              }
              return !firn.isAlive();
            });
    // A checkpoint may have deleted its old files since the write failed.
    assertThat(firn.output())
        .containsPattern("firn: Firn stops because Kafka.* where \\d\\d? MiB are free");
    assertThat(new PostgresProcesses(firn.directory().postgres()).running()).isEmpty();

    Files.delete(filler.toPath());
    firn.start();
    sendNext("&wait=true").expect(200);
    long rows = (long) acknowledged * ROWS;
    assertThat(firn.http().sql("SELECT count(*), count(DISTINCT id) FROM disk.t"))
        .containsExactly(List.of(rows, rows));
    assertThat(firn.http().get("/api/v1/projects/disk/dead-letters").json().path("count").asInt())
        .isZero();
  }

  /** Sends the first batch that has not been acknowledged, which needs several blocks of disk. */
  private Http.Reply sendNext(String query) {
    Random random = new Random(acknowledged);
    StringBuilder csv = new StringBuilder("id,noise\n");
    for (int row = 0; row < ROWS; row++) {
      csv.append(acknowledged * ROWS + row).append(',').append(random.nextLong()).append('\n');
    }
    Http.Reply reply =
        firn.http()
            .post(
                TABLE + "/rows?stream=s&sequence=" + (acknowledged + 1) + query,
                "text/csv",
                csv.toString());
    acknowledged += reply.status() < 300 ? 1 : 0;
    return reply;
  }

  private void leaveFree(long bytes) throws IOException {
    try (RandomAccessFile file = new RandomAccessFile(filler, "rw")) {
      file.setLength(Math.max(0, file.length() - Math.max(0, bytes - filler.getUsableSpace())));
      file.seek(file.length());
      byte[] block = new byte[(int) MIB];
      for (long excess; (excess = filler.getUsableSpace() - bytes) > 0; ) {
        file.write(block, 0, (int) Math.min(excess, block.length));
      }
    } catch (IOException e) {
      assertThat(filler.getUsableSpace()).as(e.toString()).isLessThan(MIB);
    }
  }

  private static ConditionFactory patiently() {
    return await().atMost(Duration.ofSeconds(60)).pollInSameThread();
  }
}
