package dev.firn.harness;

import static org.awaitility.Awaitility.await;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import com.sun.net.httpserver.HttpServer;
import dev.firn.cli.directory.DataDirectory;
import dev.firn.cli.directory.DurableFiles;
import dev.firn.cli.postgres.PostgresProcesses;
import dev.firn.cli.stack.EmbeddedStack;
import dev.firn.cli.stack.StackConfig;
import dev.firn.cli.stack.StackOptions;
import dev.firn.job.config.JobConfig;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.iceberg.jdbc.JdbcCatalog;
import org.jdbi.v3.core.Jdbi;
import org.junit.platform.launcher.LauncherSession;
import org.junit.platform.launcher.LauncherSessionListener;

/**
 * The one stack that all system tests share, inside their JVM. A test works in a project of its
 * own, and starts again whatever it stopped. The log is in {@code target/shared-stack/logs}.
 */
public final class SharedStack {
  public static final Duration GAP_TIMEOUT = Duration.ofSeconds(3);

  private static final Duration PATIENCE = Duration.ofSeconds(90);
  private static final Path SOURCES = Path.of("target", "shared-sources").toAbsolutePath();
  private static final String CONFIG =
      """
      job:
        checkpoint_interval: 250ms
        streams:
          gap_timeout: %ds
      control_plane:
        export: {part_size: 1MiB}
        kafka:
          partitions: 4
        bulk:
          allowed_sources: ['%s', 'http://127.0.0.1:%d/']
      """;

  private static SharedStack instance;
  private static boolean tried;

  private final EmbeddedStack stack;
  private final Jdbi jdbi;
  private final HttpServer sourceServer;
  private final JdbcCatalog catalog;
  private final AtomicInteger projects = new AtomicInteger();

  /** Stops the stack after the last test, before the JVM's shutdown hooks run. */
  public static final class Closer implements LauncherSessionListener {
    @Override
    public void launcherSessionClosed(LauncherSession session) {
      close();
    }
  }

  private SharedStack() throws IOException, InterruptedException {
    DataDirectory directory = new DataDirectory(Path.of("target", "shared-stack"));
    if (Files.exists(directory.postgres())) {
      new PostgresProcesses(directory.postgres()).stop();
    }
    DurableFiles.deleteTree(directory.root());
    DurableFiles.deleteTree(SOURCES);
    Files.createDirectories(SOURCES);
    sourceServer = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    sourceServer.setExecutor(
        Executors.newCachedThreadPool(new ThreadFactoryBuilder().setDaemon(true).build()));
    sourceServer.start();
    String config =
        CONFIG.formatted(GAP_TIMEOUT.toSeconds(), SOURCES, sourceServer.getAddress().getPort());
    stack =
        EmbeddedStack.start(
            new StackOptions(
                directory, 0, 0, null, StackConfig.parse(config), System.err::println));
    JobConfig.Postgres postgres = stack.jobConfig().postgres();
    jdbi = Jdbi.create(postgres.url(), postgres.user(), postgres.password());
    catalog = IcebergCatalogs.open(postgres, warehouse());
  }

  public static synchronized SharedStack get() {
    if (instance == null) {
      if (tried) {
        throw new IllegalStateException("The shared stack did not start; see the first failure");
      }
      tried = true;
      try {
        instance = new SharedStack();
      } catch (IOException | InterruptedException e) {
        throw new IllegalStateException("The shared stack did not start", e);
      }
    }
    return instance;
  }

  /** Stops the stack if it runs. */
  public static synchronized void close() {
    if (instance != null) {
      instance.catalog.close();
      instance.sourceServer.stop(0);
      instance.stack.close();
      instance = null;
      tried = false;
    }
  }

  /** A project name that no other test uses. It needs no quotes in SQL. */
  public String newProject() {
    return "project_" + projects.incrementAndGet();
  }

  /** With the administrator's key. */
  public Http http() {
    return new Http(url(), adminKey());
  }

  public URI url() {
    return stack.url();
  }

  /** As host:port. */
  public String grpcAddress() {
    return stack.grpcAddress();
  }

  public String adminKey() {
    return stack.adminKey();
  }

  public Jdbi jdbi() {
    return jdbi;
  }

  /** Iceberg's own catalog, which uses none of Firn's code. */
  public JdbcCatalog catalog() {
    return catalog;
  }

  public String kafkaAddress() {
    return stack.kafka().address();
  }

  public String topic() {
    return stack.jobConfig().topic();
  }

  public Path warehouse() {
    return directory().warehouse();
  }

  public DataDirectory directory() {
    return stack.directory();
  }

  /** Contributions may name files in it. */
  public Path sourceDirectory() {
    return SOURCES;
  }

  /** Contributions may name its URLs. A test adds paths of its own. */
  public HttpServer sourceServer() {
    return sourceServer;
  }

  public EmbeddedStack embedded() {
    return stack;
  }

  public void stopKafka() {
    stack.kafka().close();
  }

  /** Returns once the stack is healthy again. */
  public void startKafka() throws Exception {
    stack.kafka().start();
    awaitCommit();
  }

  public void stopJob() {
    stack.job().stop();
  }

  /** Takes a savepoint of the running job. */
  public Path savepoint() {
    return stack.job().savepoint(directory().root().resolve("savepoints"));
  }

  /** From the latest checkpoint. Each start stops a running job first, and waits for a commit. */
  public void startJob() {
    stack.job().start();
    awaitCommit();
  }

  public void startJobFrom(Path savepoint) {
    stack.job().startFrom(savepoint);
    awaitCommit();
  }

  public void startJobWithoutState() {
    stack.job().startWithoutState();
    awaitCommit();
  }

  /** Waits until the job has settled a tick sent after this call, and health answers 200. */
  public void awaitCommit() {
    Instant now = Instant.now();
    await()
        .atMost(PATIENCE)
        .until(
            () ->
                jdbi.withHandle(
                    handle ->
                        handle
                            .select(
                                "SELECT coalesce(min(settled_time) >= ?, false) FROM log_positions",
                                now)
                            .mapTo(boolean.class)
                            .one()));
    await().atMost(PATIENCE).untilAsserted(() -> http().get("/health").expect(200));
  }
}
