package dev.firn.harness;

import com.google.common.io.Resources;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.firn.cli.Firn;
import dev.firn.cli.directory.Addresses;
import dev.firn.cli.directory.DataDirectory;
import dev.firn.cli.postgres.EmbeddedPostgres;
import dev.firn.cli.postgres.PostgresProcesses;
import dev.firn.job.config.JobConfig;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.apache.iceberg.jdbc.JdbcCatalog;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/**
 * A real {@code firn up} in a child JVM. Its address and key stay the same across restarts; those
 * of Postgres and Kafka do not.
 */
public final class FirnProcess implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofMinutes(3);

  private final DataDirectory directory;
  private final List<String> javaOptions;
  private volatile @Nullable Process process;
  private volatile @Nullable Addresses addresses;

  /** Prepares a stack without starting it. The Java options follow the launcher's, and win. */
  public FirnProcess(Path data, String configYaml, List<String> javaOptions) throws IOException {
    this.directory = new DataDirectory(Files.createDirectories(data));
    this.javaOptions = List.copyOf(javaOptions);
    Files.writeString(configFile(), configYaml);
  }

  public static FirnProcess start(Path data) throws IOException {
    return start(data, "");
  }

  /** Starts a stack on a free port and waits until it is ready. */
  public static FirnProcess start(Path data, String configYaml, String... javaOptions)
      throws IOException {
    FirnProcess firn = new FirnProcess(data, configYaml, List.of(javaOptions));
    try {
      firn.start();
    } catch (IOException | RuntimeException e) {
      firn.close();
      throw e;
    }
    return firn;
  }

  /** The firn command on this JVM's classpath, with none of the caller's FIRN_ variables. */
  public static ProcessBuilder command(List<String> javaOptions, List<String> arguments) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(javaOptions);
    command.add(Firn.class.getName());
    command.addAll(arguments);
    ProcessBuilder builder = new ProcessBuilder(command);
    builder.environment().keySet().removeIf(name -> name.startsWith("FIRN_"));
    builder.environment().put("CLASSPATH", System.getProperty("java.class.path"));
    builder.environment().put("MALLOC_ARENA_MAX", "2");
    return builder;
  }

  /** Starts again after {@link #kill} or {@link #stop}, and waits until the stack is ready. */
  public void start() throws IOException {
    launch();
    awaitOutput("Firn is ready");
  }

  /** Starts without waiting. */
  public void launch() throws IOException {
    if (isAlive()) {
      throw new IllegalStateException("Firn is already running");
    }
    List<String> options = new ArrayList<>();
    Resources.readLines(
            Resources.getResource(Firn.class, "server.jvm.options"), StandardCharsets.UTF_8)
        .stream()
        .filter(line -> line.startsWith("-"))
        .forEach(options::add);
    options.add("-Djava.io.tmpdir=" + directory.temp());
    options.addAll(javaOptions);
    int port = addresses == null ? 0 : url().getPort();
    int grpcPort = addresses == null ? 0 : URI.create("//" + grpcAddress()).getPort();
    process =
        command(
                options,
                List.of(
                    "up",
                    "--data=" + directory.root(),
                    "--port=" + port,
                    "--grpc-port=" + grpcPort,
                    "--config=" + configFile()))
            .redirectErrorStream(true)
            .redirectOutput(outputFile().toFile())
            .start();
  }

  /** Waits until the current process has printed this. */
  public void awaitOutput(String text) throws IOException {
    long start = System.nanoTime();
    while (!output().contains(text)) {
      if (!isAlive() || System.nanoTime() - start > PATIENCE.toNanos()) {
        throw new IllegalStateException("Firn did not print '" + text + "' but:\n" + output());
      }
      Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(50));
    }
    addresses = Addresses.ofRunningStack(directory).orElse(addresses);
  }

  /** SIGKILL to the JVM alone, which leaves its Postgres running. */
  public void kill() {
    process().destroyForcibly().onExit().join();
  }

  /** SIGTERM. Gives the exit status. */
  public int stop() {
    process().destroy();
    return process().onExit().orTimeout(PATIENCE.toSeconds(), TimeUnit.SECONDS).join().exitValue();
  }

  /** Kills the process if it runs, and starts it again on the same port. */
  public void restart() throws IOException {
    kill();
    start();
  }

  public boolean isAlive() {
    Process current = process;
    return current != null && current.isAlive();
  }

  public long pid() {
    return process().pid();
  }

  /** What the current process has printed, on both of its streams. */
  public String output() throws IOException {
    return new String(Files.readAllBytes(outputFile()), StandardCharsets.UTF_8);
  }

  public DataDirectory directory() {
    return directory;
  }

  public URI url() {
    return addresses().url();
  }

  /** As host:port. */
  public String grpcAddress() {
    return addresses().grpc();
  }

  public String adminKey() {
    return read(directory.adminKey());
  }

  public Http http() {
    return new Http(url(), adminKey());
  }

  public JobConfig.Postgres postgres() {
    return new JobConfig.Postgres(
        addresses().postgres(), EmbeddedPostgres.USER, read(directory.postgresPassword()));
  }

  /** On the Postgres of the latest start. */
  public Jdbi jdbi() {
    JobConfig.Postgres postgres = postgres();
    return Jdbi.create(postgres.url(), postgres.user(), postgres.password());
  }

  /** For the caller to close. */
  public JdbcCatalog openCatalog() {
    return IcebergCatalogs.open(postgres(), warehouse());
  }

  public String kafkaAddress() {
    return addresses().kafka();
  }

  public Path warehouse() {
    return directory.warehouse();
  }

  /** Leaves no process behind, by the quickest way. The files stay. */
  @Override
  public void close() throws IOException {
    if (isAlive()) {
      kill();
    }
    if (Files.exists(directory.postgres())) {
      try {
        new PostgresProcesses(directory.postgres()).stop();
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new IOException(e);
      }
    }
  }

  private Process process() {
    return Objects.requireNonNull(process, "Firn has not been started");
  }

  private Addresses addresses() {
    return Objects.requireNonNull(addresses, "Firn has not been ready yet");
  }

  private Path configFile() {
    return directory.root().resolve("config.yaml");
  }

  private Path outputFile() {
    return directory.root().resolve("console.txt");
  }

  private static String read(Path file) {
    try {
      return Files.readString(file).strip();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
