package dev.firn.system;

import static dev.firn.system.Replies.NDJSON;
import static dev.firn.system.TestTable.rows;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.cli.directory.DataDirectory;
import dev.firn.cli.directory.DurableFiles;
import dev.firn.cli.postgres.EmbeddedPostgres;
import dev.firn.harness.BesideOthers;
import dev.firn.harness.FirnProcess;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.Statement;
import java.util.List;
import org.jdbi.v3.core.Handle;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;

/** The operations page's backup and both of its restores. It starts a stack three times. */
@BesideOthers
@EnabledIfSystemProperty(named = "restore.drill", matches = "true")
class RestoreDrillIT {
  private static final String P = "/api/v1/projects/p";
  private static final String CONFIG = "job: {checkpoint_interval: 250ms}";

  @TempDir private Path home;

  @Test
  void aBackupTakenWhileFirnRunsIsRestoredWithItsLogAndWithout() throws Exception {
    try (FirnProcess firn =
        FirnProcess.start(home.resolve("data"), CONFIG, "-XX:TieredStopAtLevel=1")) {
      String keyed =
          """
          {"name": "keyed", "key": ["id"], "columns": [{"name": "id", "type": "long"},
           {"name": "tag", "type": "string"}, {"name": "v", "type": "long"}]}
          """;
      firn.http().post(P + "/tables", keyed).expect(201);
      append(firn, 1);
      upsert(firn, 1);
      backUp(firn);
      append(firn, 2);
      upsert(firn, 2);
      upsert(firn, 3);
      firn.http().post(P + "/load?table=t", NDJSON, rows(100, 105, 0)).expect(200);
      firn.http().post(P + "/tables/later/rows?wait=true", NDJSON, rows(0, 1, 0)).expect(200);
      firn.stop();

      restore(firn.directory(), "after-restore.sql");
      firn.start();
      assertThat(append(firn, 2).path("commit_id").asLong()).isPositive();
      firn.http().post(P + "/load?table=t", NDJSON, rows(200, 203, 0)).expect(200);
      assertThat(contents(firn)).containsExactly(23L, 23L, 3L);
      upsert(firn, 4);
      assertThat(contents(firn)).containsExactly(23L, 23L, 4L);
      assertThat(firn.http().get(P + "/dead-letters").expect(200).findValuesAsText("table"))
          .containsExactly("later");
      firn.stop();

      DurableFiles.deleteTree(firn.directory().kafka());
      restore(firn.directory(), "after-restore.sql", "new-log.sql");
      String oldKey = firn.adminKey();
      Files.delete(firn.directory().adminKey());
      firn.start();
      assertThat(contents(firn)).containsExactly(10L, 10L, 1L);
      assertThat(append(firn, 1).path("duplicate").asBoolean()).isTrue();
      assertThat(append(firn, 2).path("duplicate").asBoolean()).isFalse();
      upsert(firn, 5);
      assertThat(contents(firn)).containsExactly(20L, 20L, 5L);
      firn.http().withKey(oldKey).get("/api/v1/status").expect(401);
    }
  }

  /** Postgres first, by its low-level base backup, and then the warehouse. */
  private void backUp(FirnProcess firn) throws Exception {
    Path cluster = firn.directory().postgres().resolve("data");
    Path copy = home.resolve("postgres-backup");
    try (Handle sql = firn.jdbi().open()) {
      sql.execute("SELECT pg_backup_start('drill', true)");
      copy(cluster, copy);
      String label =
          sql.select("SELECT labelfile FROM pg_backup_stop(false)").mapTo(String.class).one();
      Files.writeString(copy.resolve("backup_label"), label);
    }
    Files.delete(copy.resolve("postmaster.pid"));
    copy(cluster.resolve("pg_wal"), copy.resolve("pg_wal"));
    copy(firn.warehouse(), home.resolve("warehouse-backup"));
  }

  private void restore(DataDirectory directory, String... scripts) throws Exception {
    copy(home.resolve("postgres-backup"), directory.postgres().resolve("data"));
    copy(home.resolve("warehouse-backup"), directory.warehouse());
    DurableFiles.deleteTree(directory.checkpoints());
    int port;
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    try (EmbeddedPostgres postgres = EmbeddedPostgres.start(directory, port);
        Connection sql =
            DriverManager.getConnection(
                postgres.url(), EmbeddedPostgres.USER, postgres.password());
        Statement statement = sql.createStatement()) {
      for (String script : scripts) {
        statement.execute(Files.readString(Path.of("../sql/recovery", script)));
      }
    }
  }

  /** A file that goes away during the copy is no failure, so the exit status is not looked at. */
  private static void copy(Path from, Path to) throws IOException, InterruptedException {
    DurableFiles.deleteTree(to);
    new ProcessBuilder("cp", "-a", from.toString(), to.toString()).start().waitFor();
  }

  private static JsonNode append(FirnProcess firn, int sequence) {
    String path = P + "/tables/t/rows?wait=true&stream=s&sequence=" + sequence;
    return firn.http().post(path, NDJSON, rows(sequence * 10L, sequence * 10L + 10, 0)).expect(200);
  }

  private static void upsert(FirnProcess firn, long value) {
    firn.http().post(P + "/tables/keyed/rows?wait=true", NDJSON, rows(0, 1, value)).expect(200);
  }

  /** The appended rows, the distinct ones among them, and the value of the one key. */
  private static List<Object> contents(FirnProcess firn) {
    return firn.http()
        .sql("SELECT count(*), count(DISTINCT id), (SELECT v FROM p.keyed) FROM p.t")
        .get(0);
  }
}
