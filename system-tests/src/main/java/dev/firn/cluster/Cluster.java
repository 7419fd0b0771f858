package dev.firn.cluster;

import com.google.common.io.Closer;
import com.google.common.io.Resources;
import dev.firn.cli.directory.DataDirectory;
import dev.firn.cli.directory.DurableFiles;
import dev.firn.cli.postgres.EmbeddedPostgres;
import dev.firn.cli.postgres.PostgresProcesses;
import dev.firn.control.ControlPlaneMain;
import dev.firn.harness.Http;
import dev.firn.harness.IcebergCatalogs;
import dev.firn.harness.Patience;
import dev.firn.harness.S3ProxyProcess;
import dev.firn.job.config.JobConfig;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ExecutionException;
import org.apache.iceberg.jdbc.JdbcCatalog;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewPartitions;
import org.jdbi.v3.core.Jdbi;

/**
 * Firn as in production, as separate processes on loopback: Postgres, Kafka, S3Proxy, ZooKeeper, a
 * JobManager, two TaskManagers and two control planes. Their logs are in {@code logs}.
 */
public final class Cluster implements AutoCloseable {
  private static final Duration START_LIMIT = Duration.ofSeconds(150);
  private static final String TOPIC = "firn-log";
  private static final List<String> SETTINGS_FILES =
      List.of("control-plane.yaml", "job.yaml", "flink.yaml", "log4j2.properties", "logback.xml");

  private final Closer parts;
  private final Path directory;
  private final String adminKey = "firn_" + UUID.randomUUID();
  private final int kafkaPort = Ports.free();
  private final Map<String, String> environment = new HashMap<>();
  private final List<Pod> pods = new ArrayList<>();
  private final List<URI> urls = new ArrayList<>();
  private final S3ProxyProcess s3;
  private final EmbeddedPostgres postgres;
  private final StoreLink storeLink;
  private final PostgresLink postgresLink;
  private final SlowSource source;
  private final FlinkApi flink;

  /** Empties the directory, starts everything with the job, and waits until it is healthy. */
  public static Cluster start(Checkout checkout, Path directory)
      throws IOException, InterruptedException {
    Closer parts = Closer.create();
    Runtime.getRuntime().addShutdownHook(new Thread(() -> stopAtExit(parts)));
    try {
      Cluster cluster = new Cluster(checkout, directory.toAbsolutePath(), parts);
      Patience.until("the control planes", START_LIMIT, cluster::controlPlanesAnswer);
      cluster.flink.submit(JobJars.AS_BUILT);
      Patience.until("the first commit", START_LIMIT, () -> cluster.ailments().isEmpty());
      return cluster;
    } catch (IOException | InterruptedException | RuntimeException e) {
      parts.close();
      throw new IOException("The cluster did not start; see " + directory.resolve("logs"), e);
    }
  }

  private Cluster(Checkout checkout, Path directory, Closer parts)
      throws IOException, InterruptedException {
    this.parts = parts;
    this.directory = directory;
    DurableFiles.deleteTree(directory);
    Files.createDirectories(directory.resolve("settings"));
    for (String name : SETTINGS_FILES) {
      Files.write(
          settings(name), Resources.toByteArray(Resources.getResource(Cluster.class, name)));
    }
    startFromThisClasspath(
        "kafka", KafkaMain.class, directory.resolve("kafka").toString(), String.valueOf(kafkaPort));
    int postgresPort = Ports.free();
    postgres = EmbeddedPostgres.start(new DataDirectory(directory), postgresPort);
    parts.register(postgres::close);
    s3 =
        parts.register(
            S3ProxyProcess.forFlink(checkout.s3Proxy(), directory, logs().resolve("s3proxy.log")));
    postgresLink = parts.register(new PostgresLink(postgresPort));
    storeLink = parts.register(new StoreLink(s3.endpoint().getPort()));
    source = parts.register(new SlowSource());
    environment.putAll(
        Map.of(
            "FIRN_API_KEY",
            adminKey,
            "DATABASE_URL",
            postgresLink.url(),
            "DATABASE_PASSWORD",
            postgres.password(),
            "KAFKA_SERVERS",
            kafkaAddress(),
            "SOURCE_URL",
            source.url(),
            "S3_ENDPOINT",
            storeLink.endpoint().toString(),
            "AWS_REGION",
            S3ProxyProcess.REGION,
            "AWS_ACCESS_KEY_ID",
            S3ProxyProcess.ACCESS_KEY,
            "AWS_SECRET_ACCESS_KEY",
            S3ProxyProcess.SECRET_KEY,
            "AWS_EC2_METADATA_DISABLED",
            "true"));
    FlinkCluster flinkCluster = new FlinkCluster(checkout, directory, environment);
    flink = flinkCluster.api();
    pods.add(parts.register(flinkCluster.startZooKeeper()));
    pods.add(parts.register(flinkCluster.startJobManager()));
    for (int number = 1; number <= 2; number++) {
      int port = Ports.free();
      urls.add(URI.create("http://" + Ports.HOST + ":" + port));
      environment.put("HTTP_PORT", Integer.toString(port));
      startFromThisClasspath(
          "control-plane-" + number,
          ControlPlaneMain.class,
          settings("control-plane.yaml").toString());
      pods.add(parts.register(flinkCluster.startTaskManager(number)));
    }
  }

  /** The processes whose names start like this, such as {@code taskmanager}. */
  public List<Pod> pods(String kind) {
    return pods.stream().filter(pod -> pod.name().startsWith(kind)).toList();
  }

  /** SIGKILL to every process of Postgres. Its watchdog starts it again. */
  public void killPostgres() throws IOException {
    new PostgresProcesses(new DataDirectory(directory).postgres())
        .running()
        .forEach(ProcessHandle::destroyForcibly);
  }

  public void growLogTo(int partitions) throws ExecutionException, InterruptedException {
    try (Admin admin = Admin.create(Map.of("bootstrap.servers", kafkaAddress()))) {
      admin.createPartitions(Map.of(TOPIC, NewPartitions.increaseTo(partitions))).all().get();
    }
  }

  /** What keeps the cluster from being healthy, with both control planes and exactly one job. */
  public List<String> ailments() {
    List<String> ailments = new ArrayList<>();
    try {
      for (Http replica : controlPlanes()) {
        Http.Reply reply = health(replica);
        if (reply.status() != 200) {
          ailments.add(reply.text());
        }
      }
      Map<String, String> jobs = flink.liveJobs();
      if (!List.copyOf(jobs.values()).equals(List.of("RUNNING"))) {
        ailments.add("The live jobs are " + jobs);
      }
      int taskManagers = flink.get("/overview").path("taskmanagers").asInt();
      if (taskManagers != 2) {
        ailments.add(taskManagers + " TaskManagers are registered");
      }
    } catch (UncheckedIOException e) {
      ailments.add("No answer: " + e.getMessage());
    }
    return ailments;
  }

  public List<URI> urls() {
    return List.copyOf(urls);
  }

  public String adminKey() {
    return adminKey;
  }

  public List<Http> controlPlanes() {
    return urls.stream().map(url -> new Http(url, adminKey)).toList();
  }

  public FlinkApi flink() {
    return flink;
  }

  public StoreLink storeLink() {
    return storeLink;
  }

  public PostgresLink postgresLink() {
    return postgresLink;
  }

  public SlowSource source() {
    return source;
  }

  public Path logs() {
    return directory.resolve("logs");
  }

  /** Straight to Postgres, past the link that breaks. */
  public Jdbi jdbi() {
    return Jdbi.create(postgres.url(), EmbeddedPostgres.USER, postgres.password());
  }

  /** Iceberg's own catalog, past the links that break. For the caller to close. */
  public JdbcCatalog openCatalog() {
    return IcebergCatalogs.open(
        new JobConfig.Postgres(postgres.url(), EmbeddedPostgres.USER, postgres.password()),
        s3.warehouse(),
        s3.warehouseProperties());
  }

  @Override
  public void close() throws IOException {
    synchronized (parts) {
      parts.close();
    }
  }

  private static void stopAtExit(Closer parts) {
    try {
      synchronized (parts) {
        parts.close();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private boolean controlPlanesAnswer() {
    for (Pod pod : pods) {
      if (pod.ownExits() > 1) {
        throw new IllegalStateException(pod.name() + " keeps ending");
      }
    }
    return controlPlanes().stream().allMatch(replica -> health(replica).status() > 0);
  }

  private static Http.Reply health(Http replica) {
    return replica.send(replica.request("/health").timeout(Duration.ofSeconds(5)).GET());
  }

  private void startFromThisClasspath(String name, Class<?> main, String... arguments)
      throws IOException {
    List<String> words = new ArrayList<>();
    words.add("--add-opens=java.base/java.nio=ALL-UNNAMED");
    words.add("-Dlogback.configurationFile=" + settings("logback.xml"));
    words.add(main.getName());
    words.addAll(List.of(arguments));
    Map<String, String> variables = new HashMap<>(environment);
    variables.put("CLASSPATH", System.getProperty("java.class.path"));
    pods.add(parts.register(new Pod(name, directory, variables, words)));
  }

  private Path settings(String name) {
    return directory.resolve("settings").resolve(name);
  }

  private String kafkaAddress() {
    return Ports.HOST + ":" + kafkaPort;
  }
}
