package dev.firn.cli.postgres;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.firn.cli.directory.DataDirectory;
import dev.firn.cli.directory.DurableFiles;
import dev.firn.cli.terminal.CommandFailure;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/** A durable Postgres on loopback, as a child process that is started again if it dies. */
public final class EmbeddedPostgres implements AutoCloseable {
  public static final String USER = "firn";

  private static final Logger LOG = LoggerFactory.getLogger(EmbeddedPostgres.class);
  private static final Duration RECOVERY_LIMIT = Duration.ofMinutes(10);
  private static final List<String> SETTINGS =
      List.of(
          "--listen_addresses=127.0.0.1",
          "--unix_socket_directories=",
          "--fsync=on",
          "--synchronous_commit=on",
          "--full_page_writes=on",
          "--shared_buffers=64MB",
          "--max_connections=200",
          "--max_wal_size=512MB",
          "--jit=off",
          "--log_checkpoints=off",
          "--log_line_prefix=[%p] ");

  private final Path cluster;
  private final Path binaries;
  private final PostgresUser user;
  private final PostgresProcesses processes;
  private final int port;
  private final List<String> overrides;
  private final String password;
  private final ScheduledExecutorService watchdog = Executors.newSingleThreadScheduledExecutor();
  private volatile String lastOutput = "";
  private volatile @Nullable Process server;

  private EmbeddedPostgres(
      DataDirectory directory, int port, PostgresUser user, List<String> overrides)
      throws IOException {
    this.overrides = overrides;
    Path home = Files.createDirectories(directory.postgres());
    this.cluster = home.resolve("data");
    this.binaries = PostgresBinaries.install(home);
    this.user = user;
    this.processes = new PostgresProcesses(home);
    this.port = port;
    if (Files.exists(cluster) && !Files.exists(directory.postgresPassword())) {
      throw new CommandFailure(
          "Postgres's password file " + directory.postgresPassword() + " is missing");
    }
    this.password = DurableFiles.secret(directory.postgresPassword(), "");
  }

  /** The caller must hold the data directory's claim. */
  public static EmbeddedPostgres start(DataDirectory directory, int port)
      throws IOException, InterruptedException {
    return start(directory, port, PostgresUser.choose());
  }

  /** With other settings, each as {@code --name=value}. */
  public static EmbeddedPostgres start(DataDirectory directory, int port, List<String> overrides)
      throws IOException, InterruptedException {
    return start(
        new EmbeddedPostgres(directory, port, PostgresUser.choose(), overrides), directory);
  }

  static EmbeddedPostgres start(DataDirectory directory, int port, PostgresUser user)
      throws IOException, InterruptedException {
    return start(new EmbeddedPostgres(directory, port, user, List.of()), directory);
  }

  private static EmbeddedPostgres start(EmbeddedPostgres postgres, DataDirectory directory)
      throws IOException, InterruptedException {
    try {
      postgres.processes.stop();
      postgres.createCluster(directory.postgresPassword());
      postgres.serve();
    } catch (IOException | InterruptedException | RuntimeException e) {
      postgres.close();
      throw e;
    }
    var unused = postgres.watchdog.scheduleWithFixedDelay(postgres::revive, 1, 1, TimeUnit.SECONDS);
    return postgres;
  }

  public String url() {
    return "jdbc:postgresql://127.0.0.1:" + port + "/postgres";
  }

  public String password() {
    return password;
  }

  private void createCluster(Path passwordFile) throws IOException, InterruptedException {
    if (Files.exists(cluster)) {
      return;
    }
    Path draft = DurableFiles.draftOf(cluster);
    Process initdb =
        run(
            "initdb",
            Level.DEBUG,
            List.of(
                "--pgdata=" + draft,
                "--username=" + USER,
                "--pwfile=" + passwordFile,
                "--auth=scram-sha-256",
                "--encoding=UTF8",
                "--locale=C",
                "--data-checksums",
                "--no-instructions",
                "--no-sync"));
    if (initdb.waitFor() != 0) {
      throw new CommandFailure("Cannot create the Postgres database: " + lastOutput);
    }
    DurableFiles.publish(draft, cluster);
  }

  private void serve() throws IOException, InterruptedException {
    PostgresProcesses.removeStaleLock(cluster);
    user.own(cluster);
    List<String> arguments = new ArrayList<>(List.of("-D", cluster.toString(), "--port=" + port));
    arguments.addAll(SETTINGS);
    arguments.addAll(overrides);
    Process started = run("postgres", Level.INFO, arguments);
    server = started;
    long start = System.nanoTime();
    while (!isReady(started)) {
      if (started.waitFor(25, TimeUnit.MILLISECONDS)
          || System.nanoTime() - start > RECOVERY_LIMIT.toNanos()) {
        throw new CommandFailure("Postgres did not start: " + lastOutput);
      }
    }
  }

  /** Reads the status line of the lock file, as pg_ctl does. */
  private boolean isReady(Process started) {
    try {
      List<String> lines = Files.readAllLines(cluster.resolve("postmaster.pid"));
      return lines.size() >= 8
          && lines.get(0).equals(Long.toString(started.pid()))
          && lines.get(7).startsWith("ready");
    } catch (IOException notWrittenYet) {
      return false;
    }
  }

  private void revive() {
    Process current = server;
    if (current == null || current.isAlive()) {
      return;
    }
    LOG.warn("Postgres ended with status {}; starting it again", current.exitValue());
    try {
      processes.stop();
      serve();
    } catch (IOException | RuntimeException e) {
      LOG.error("Cannot start Postgres again", e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private Process run(String program, Level level, List<String> arguments)
      throws IOException, InterruptedException {
    List<String> command = new ArrayList<>();
    // Its own session keeps Ctrl-C from Postgres, which has to stop last.
    if (PostgresUser.canRunWith(List.of("setsid"))) {
      command.add("setsid");
    }
    command.addAll(user.prefix());
    command.add(binaries.resolve(program).toString());
    command.addAll(arguments);
    ProcessBuilder builder =
        new ProcessBuilder(command).directory(binaries.toFile()).redirectErrorStream(true);
    builder.environment().keySet().retainAll(List.of("PATH"));
    builder.environment().putAll(Map.of("LC_ALL", "C", "TZ", "UTC"));
    Process process = builder.start();
    process.getOutputStream().close();
    Thread output = new Thread(() -> logOutput(process, level), program + "-output");
    output.setDaemon(true);
    output.start();
    return process;
  }

  private void logOutput(Process process, Level level) {
    try (BufferedReader lines = process.inputReader(UTF_8)) {
      for (String line; (line = lines.readLine()) != null; ) {
        LOG.atLevel(level).log("{}", line);
        if (line.contains("FATAL") || line.contains("error")) {
          lastOutput = line;
        }
      }
    } catch (IOException e) {
      LOG.debug("Postgres's output ended", e);
    }
  }

  @Override
  public void close() throws IOException {
    watchdog.shutdownNow();
    try {
      watchdog.awaitTermination(10, TimeUnit.SECONDS);
      processes.stop();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IOException("Interrupted while stopping Postgres", e);
    }
  }
}
