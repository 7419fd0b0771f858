package dev.firn.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.cli.directory.DurableFiles;
import dev.firn.harness.FirnProcess;
import dev.firn.harness.Http;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.iceberg.Table;
import org.apache.iceberg.catalog.TableIdentifier;
import org.apache.iceberg.jdbc.JdbcCatalog;
import org.awaitility.core.ConditionFactory;
import org.awaitility.core.ConditionTimeoutException;
import org.jdbi.v3.core.Handle;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;

/** Kills a real {@code firn up} at the worst moments, under shuffled and repeated batches. */
@Tag("slow")
class CrashIT {
  private static final int STREAMS = 8;
  private static final int SHUFFLED_TOGETHER = 6;
  private static final int ROWS = 20;
  private static final List<String> TABLES = List.of("even", "odd");
  private static final String PROJECT = "/api/v1/projects/crash";

  /** Every restart outlasts this grace time, while a checkpoint's files wait to be committed. */
  private static final String CONFIG =
      """
      job:
        checkpoint_interval: 250ms
        maintenance:
          compaction_fan_in: 4
          snapshots_to_keep: 10
          file_grace: 2s
          sweep_interval: 1s
      """;

  private final AtomicLong acknowledged = new AtomicLong();
  private volatile String lastRefusal = "none";
  private volatile boolean stopping;
  private FirnProcess firn;
  private Http http;

  @Test
  void everyAcknowledgedRowIsThereOnce(@TempDir(cleanup = CleanupMode.ON_SUCCESS) Path data)
      throws Exception {
    ExecutorService senders = Executors.newFixedThreadPool(STREAMS);
    try (FirnProcess process = FirnProcess.start(data, CONFIG, "-XX:TieredStopAtLevel=1")) {
      firn = process;
      http = firn.http();

      List<Future<Long>> lastSequences = new ArrayList<>();
      for (int stream = 0; stream < STREAMS; stream++) {
        lastSequences.add(senders.submit(sender(stream)));
      }

      awaitTraffic();
      firn.restart();
      awaitTraffic();
      assertThat(commitsThatSurviveAKillAt("NOT DEFERRABLE")).as("killed before COMMIT").isZero();
      firn.start();
      awaitTraffic();
      assertThat(commitsThatSurviveAKillAt("INITIALLY DEFERRED")).as("killed after COMMIT").isOne();
      firn.start();
      awaitTraffic();
      firn.kill();
      forgetReceiptsAndFlinkState();
      firn.start();
      awaitTraffic();
      stopping = true;

      List<Long> expected = new ArrayList<>();
      for (int stream = 0; stream < STREAMS; stream++) {
        long last = lastSequences.get(stream).get();
        awaitCommitted(stream, last);
        for (long sequence = 1; sequence <= last; sequence++) {
          ids(stream, sequence).forEach(expected::add);
        }
      }
      assertTablesHold(expected);
      assertTablesWereKeptSmall();
      assertDroppedTablesLeaveNoFiles();
    } catch (ConditionTimeoutException e) {
      throw new AssertionError(
          "Stuck, with the logs in " + data + " and the last refusal " + lastRefusal, e);
    } finally {
      senders.shutdownNow();
    }
  }

  /** Stalls a commit inside its transaction, or inside its COMMIT, and kills the process there. */
  private long commitsThatSurviveAKillAt(String timing) {
    try (Handle postgres = firn.jdbi().open()) {
      postgres.execute(
          "CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS"
              + " 'BEGIN PERFORM pg_advisory_xact_lock(1); RETURN NULL; END'");
      // A checkpoint's commit, not a compaction's: only it both settles offsets and acknowledges.
      postgres.execute("SELECT pg_advisory_lock(1)");
      postgres.execute(
          "CREATE CONSTRAINT TRIGGER stall AFTER UPDATE ON stream_commits "
              + timing
              + " FOR EACH ROW EXECUTE FUNCTION stall()");
      String stalled = "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND NOT granted";
      patiently().until(() -> postgres.select(stalled).mapTo(long.class).one() == 1);
      long before = lastCommit(postgres, "");
      firn.kill();
      postgres.execute("SELECT pg_advisory_unlock(1)");
      long after = lastCommit(postgres, " FOR UPDATE");
      postgres.execute("DROP FUNCTION stall CASCADE");
      return after - before;
    }
  }

  private static long lastCommit(Handle postgres, String lock) {
    return postgres.select("SELECT last_commit_id FROM ledger_head" + lock).mapTo(long.class).one();
  }

  /** Leaves the log as the only thing that can recognise a resent batch. */
  private void forgetReceiptsAndFlinkState() throws Exception {
    firn.jdbi().useHandle(postgres -> postgres.execute("DELETE FROM receipts"));
    assertThat(firn.directory().checkpoints()).isNotEmptyDirectory();
    DurableFiles.deleteTree(firn.directory().checkpoints());
  }

  private Callable<Long> sender(int stream) {
    Random random = new Random(stream);
    return () -> {
      long last = 0;
      while (!stopping) {
        List<Long> sequences = new ArrayList<>();
        for (int i = 0; i < SHUFFLED_TOGETHER; i++) {
          sequences.add(++last);
        }
        sequences.add(1 + random.nextLong(last));
        sequences.add(1 + random.nextLong(last));
        Collections.shuffle(sequences, random);
        sequences.forEach(sequence -> sendUntilAcknowledged(stream, sequence));
      }
      return last;
    };
  }

  private void sendUntilAcknowledged(int stream, long sequence) {
    String path =
        "%s/tables/%s/rows?stream=s%d&sequence=%d&batch_id=b%d"
            .formatted(PROJECT, TABLES.get((int) (sequence % 2)), stream, sequence, sequence);
    String body =
        ids(stream, sequence).mapToObj(id -> "{\"id\":" + id + "}\n").collect(Collectors.joining());
    patiently()
        .pollInSameThread()
        .ignoreException(UncheckedIOException.class)
        .until(
            () -> {
              Http.Reply reply = http.post(path, "application/x-ndjson", body);
              if (reply.status() != 202) {
                lastRefusal = reply.text();
              }
              assertThat(reply.status()).as(reply.text()).isIn(202, 503);
              return reply.status() == 202;
            });
    acknowledged.incrementAndGet();
  }

  private static LongStream ids(int stream, long sequence) {
    long first = (stream * 1_000_000L + sequence) * ROWS;
    return LongStream.range(first, first + ROWS);
  }

  private void awaitTraffic() {
    long target = acknowledged.get() + 150;
    patiently().until(() -> acknowledged.get() >= target);
  }

  private void awaitCommitted(int stream, long last) {
    patiently()
        .untilAsserted(
            () -> {
              JsonNode status = http.get(PROJECT + "/streams/s" + stream).expect(200);
              assertThat(status.path("committed_sequence").asLong()).isEqualTo(last);
            });
  }

  private void assertTablesHold(List<Long> expected) {
    List<Long> found = new ArrayList<>();
    try (JdbcCatalog catalog = firn.openCatalog()) {
      for (String table : TABLES) {
        Table iceberg = catalog.loadTable(TableIdentifier.of("crash", table));
        IcebergRows.read(iceberg).forEach(row -> found.add((Long) row.get(0)));
        assertThat(iceberg.currentSnapshot().allManifests(iceberg.io()))
            .hasSizeLessThanOrEqualTo(20);
      }
    }
    Collections.sort(found);
    assertThat(found.size()).isEqualTo(expected.size());
    assertThat(found).isEqualTo(expected);
    assertThat(http.sqlLong("SELECT count(*) FROM (FROM crash.even UNION ALL FROM crash.odd)"))
        .isEqualTo(expected.size());
  }

  private void assertTablesWereKeptSmall() {
    patiently()
        .ignoreException(UncheckedIOException.class)
        .untilAsserted(
            () -> {
              JsonNode table = http.get(PROJECT + "/tables/even").expect(200);
              assertThat(table.path("snapshots").asInt()).isLessThanOrEqualTo(11);
              assertThat(table.path("data_files").asInt()).isLessThan(8);
              try (Stream<Path> files = Files.walk(firn.warehouse())) {
                assertThat(files.filter(file -> file.toString().endsWith(".metadata.json")))
                    .hasSizeLessThanOrEqualTo(11 * TABLES.size());
              }
            });
  }

  private void assertDroppedTablesLeaveNoFiles() {
    TABLES.forEach(table -> http.delete(PROJECT + "/tables/" + table));
    patiently()
        .untilAsserted(() -> assertThat(firn.warehouse().resolve("crash")).isEmptyDirectory());
  }

  private static ConditionFactory patiently() {
    return await().atMost(Duration.ofSeconds(90)).pollInterval(Duration.ofMillis(100));
  }
}
