package dev.firn.system;

import static dev.firn.system.TestSource.MANY;
import static dev.firn.system.TestSource.csv;
import static dev.firn.system.TestSource.pausing;
import static dev.firn.system.TestSource.whole;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.sun.net.httpserver.HttpServer;
import dev.firn.harness.FirnProcess;
import dev.firn.harness.Http;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.apache.iceberg.jdbc.JdbcCatalog;
import org.jdbi.v3.core.Handle;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Kills a real {@code firn up} once, with a transaction or a load caught in each of its phases. */
@Tag("slow")
class TransactionCrashIT {
  private static final String PROJECT = "crash";
  private static final String LOAD = "/api/v1/projects/crash/load?table=";
  private static final String CONFIG =
      """
      job: {checkpoint_interval: 250ms}
      control_plane:
        bulk: {lease: 3s, allowed_sources: ['http://127.0.0.1:%d']}
      """;

  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final CountDownLatch resume = new CountDownLatch(1);
  private Http http;

  @Test
  void eachEndsWithAllOrNothing(@TempDir Path data) throws Exception {
    HttpServer web =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    web.setExecutor(threads);
    web.start();
    String config = CONFIG.formatted(web.getAddress().getPort());
    try (FirnProcess firn = FirnProcess.start(data, config, "-XX:TieredStopAtLevel=1")) {
      http = firn.http();
      JsonNode committed = load("committed", 10).expect(200);
      for (String table : List.of("reading", "half_sent")) {
        http.post(LOAD + table, "text/csv", csv(-1, 0)).expect(200);
      }

      OpenTransaction reading = OpenTransaction.begin(http, PROJECT);
      reading.push("table=reading", csv(0, 10)).expect(200);
      long queued =
          reading.queue(
              "reading",
              new TestSource(web, pausing(csv(10, MANY), resume), whole(csv(10, MANY))).url);
      reading.awaitThat(queued, seen -> seen.path("rows").asLong() > 0);

      OpenTransaction committing = OpenTransaction.begin(http, PROJECT);
      committing.push("table=left_half", csv(0, 10)).expect(200);
      committing.push("table=right_half", csv(0, 10)).expect(200);
      try (HalfSentBody unused =
          new HalfSentBody(
              firn.url(), firn.adminKey(), LOAD + "half_sent", "half_sent", csv(0, MANY))) {
        killInsideTheCommits(firn, committing);
      }
      try (JdbcCatalog catalog = firn.openCatalog()) {
        for (String table : List.of("left_half", "right_half", "handed_over")) {
          assertThat(IcebergRows.read(catalog, PROJECT, table)).as(table).isEmpty();
        }
      }

      firn.start();
      committing.act("commit").expect(200);
      assertHolds("left_half", 10);
      assertHolds("right_half", 10);

      assertThat(reading.awaitStatus(queued, "FINISHED").path("failed_retries")).hasSize(1);
      assertHolds("reading", 1);
      reading.act("commit").expect(200);
      assertHolds("reading", 1 + MANY);

      assertHolds("half_sent", 1);
      assertThat(load("half_sent", MANY).expect(200).path("replayed").asBoolean()).isFalse();
      assertHolds("half_sent", 1 + MANY);
      assertThat(load("handed_over", 10).expect(200).path("replayed").asBoolean()).isTrue();
      assertHolds("handed_over", 10);
      assertThat(load("committed", 10).expect(200))
          .isEqualTo(((ObjectNode) committed).put("replayed", true));
      assertHolds("committed", 10);
    } finally {
      resume.countDown();
      web.stop(0);
      threads.shutdownNow();
    }
  }

  /** The transaction stalls inside its Postgres commit, and a load has been handed to the job. */
  private void killInsideTheCommits(FirnProcess firn, OpenTransaction transaction) {
    try (Handle postgres = firn.jdbi().open()) {
      postgres.execute("SELECT pg_advisory_lock(1)");
      postgres.execute(
          "CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS"
              + " 'BEGIN PERFORM pg_advisory_xact_lock(1); RETURN NULL; END'");
      postgres.execute(
          "CREATE TRIGGER stall AFTER UPDATE ON transactions FOR EACH ROW"
              + " WHEN (NEW.state = 'COMMITTED') EXECUTE FUNCTION stall()");
      Future<?> commit = threads.submit(() -> transaction.act("commit"));
      awaitOne(postgres, "pg_locks WHERE objid = 1 AND locktype = 'advisory' AND NOT granted");
      Future<?> load = threads.submit(() -> load("handed_over", 10));
      awaitOne(postgres, "load_keys WHERE idempotency_key = 'handed_over'");

      firn.kill();

      assertThatThrownBy(commit::get).hasCauseInstanceOf(UncheckedIOException.class);
      assertThatThrownBy(load::get).hasCauseInstanceOf(UncheckedIOException.class);
      postgres.execute("SELECT pg_advisory_unlock(1)");
      postgres.execute("DROP FUNCTION stall CASCADE");
    }
  }

  private static void awaitOne(Handle postgres, String rows) {
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> postgres.select("SELECT count(*) FROM " + rows).mapTo(long.class).one() > 0);
  }

  private Http.Reply load(String table, int rows) {
    return http.send(
        http.request(LOAD + table)
            .header("Content-Type", "text/csv")
            .header("Idempotency-Key", table)
            .POST(BodyPublishers.ofString(csv(0, rows))));
  }

  private void assertHolds(String table, long rows) {
    assertThat(http.sql("SELECT count(*), count(DISTINCT id) FROM crash." + table))
        .as(table)
        .containsExactly(List.of(rows, rows));
  }
}
