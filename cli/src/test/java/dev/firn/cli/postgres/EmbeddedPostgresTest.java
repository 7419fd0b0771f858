package dev.firn.cli.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.firn.cli.directory.DataDirectory;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import org.jdbi.v3.core.Jdbi;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class EmbeddedPostgresTest {
  @TempDir static Path home;
  private static DataDirectory directory;
  private static EmbeddedPostgres postgres;

  @BeforeAll
  static void startWhereAFirstStartWasKilled() throws Exception {
    Files.setPosixFilePermissions(home, PosixFilePermissions.fromString("rwx------"));
    directory = new DataDirectory(home.resolve("it's my data"));
    Files.createDirectories(directory.postgres().resolve("data.new/base"));
    Files.createDirectories(directory.postgres().resolve(PostgresBinaries.VERSION + ".new/bin"));
    Files.createFile(directory.postgres().resolve("password.new"));
    postgres = EmbeddedPostgres.start(directory, freePort());
    jdbi(postgres)
        .useHandle(handle -> handle.execute("CREATE TABLE kept AS SELECT 'row' AS value"));
  }

  @AfterAll
  static void stopLeavingNoProcess() throws IOException {
    postgres.close();
    assertThat(new PostgresProcesses(directory.postgres()).running()).isEmpty();
  }

  @Test
  void isDurableAndPrivate() throws IOException {
    assertThat(query("SHOW server_version")).isEqualTo(PostgresBinaries.VERSION);
    assertThat(query("SHOW fsync")).isEqualTo("on");
    assertThat(query("SHOW synchronous_commit")).isEqualTo("on");
    assertThat(query("SHOW listen_addresses")).isEqualTo("127.0.0.1");
    assertThat(query("SELECT DISTINCT auth_method FROM pg_hba_file_rules"))
        .isEqualTo("scram-sha-256");
    assertThat(Files.getPosixFilePermissions(directory.postgresPassword()))
        .isEqualTo(PosixFilePermissions.fromString("rw-------"));
    assertThatThrownBy(() -> Jdbi.create(postgres.url(), EmbeddedPostgres.USER, "wrong").open())
        .hasMessageContaining("password authentication failed");
  }

  @Test
  void comesBackAfterItIsKilled() throws IOException {
    ProcessHandle server =
        ProcessHandle.of(Long.parseLong(Files.readAllLines(lockFile()).get(0))).orElseThrow();
    server.destroyForcibly();
    server.onExit().join();

    await()
        .atMost(Duration.ofSeconds(60))
        .ignoreExceptions()
        .until(() -> query("SELECT value FROM kept").equals("row"));
  }

  @Test
  void sparesAProcessThatHasTheIdInAStaleLockFile() throws Exception {
    postgres.close();
    Process bystander = new ProcessBuilder("sleep", "60").start();
    try {
      Files.writeString(lockFile(), bystander.pid() + "\n");
      postgres = EmbeddedPostgres.start(directory, freePort());

      assertThat(query("SELECT value FROM kept")).isEqualTo("row");
      assertThat(bystander.isAlive()).isTrue();
    } finally {
      bystander.destroy();
    }
  }

  @Test
  void runsForRootWithoutUserNamespaces() throws Exception {
    assumeTrue(PostgresUser.canRunWith(PostgresUser.UNPRIVILEGED.prefix()), "needs root");
    postgres.close();
    postgres = EmbeddedPostgres.start(directory, freePort(), PostgresUser.UNPRIVILEGED);
    assertThat(query("SELECT value FROM kept")).isEqualTo("row");

    DataDirectory fresh = new DataDirectory(home.resolve("fresh"));
    try (EmbeddedPostgres first =
        EmbeddedPostgres.start(fresh, freePort(), PostgresUser.UNPRIVILEGED)) {
      assertThat(query(first, "SHOW fsync")).isEqualTo("on");
    }
  }

  private static Path lockFile() {
    return directory.postgres().resolve("data/postmaster.pid");
  }

  private static String query(String sql) {
    return query(postgres, sql);
  }

  private static String query(EmbeddedPostgres server, String sql) {
    return jdbi(server).withHandle(handle -> handle.select(sql).mapTo(String.class).one());
  }

  private static Jdbi jdbi(EmbeddedPostgres server) {
    return Jdbi.create(server.url(), EmbeddedPostgres.USER, server.password());
  }

  private static int freePort() throws IOException {
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    }
  }
}
