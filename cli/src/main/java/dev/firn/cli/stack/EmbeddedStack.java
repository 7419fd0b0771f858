package dev.firn.cli.stack;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Throwables;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.firn.cli.directory.Addresses;
import dev.firn.cli.directory.DataDirectory;
import dev.firn.cli.directory.DirectoryClaim;
import dev.firn.cli.directory.DurableFiles;
import dev.firn.cli.postgres.EmbeddedPostgres;
import dev.firn.cli.terminal.CommandFailure;
import dev.firn.client.FirnClient;
import dev.firn.client.FirnClientException;
import dev.firn.control.ControlPlane;
import dev.firn.job.config.JobConfig;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Future;
import java.util.function.BooleanSupplier;
import org.apache.flink.runtime.minicluster.MiniCluster;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Postgres, Kafka, Flink with the job, and the control plane, under one data directory. */
public final class EmbeddedStack implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(EmbeddedStack.class);
  private static final Duration READY_LIMIT = Duration.ofMinutes(2);

  private final Parts parts;
  private final DataDirectory directory;
  private final String adminKey;
  private final @Nullable EmbeddedKafka kafka;
  private final JobSupervisor job;
  private final JobConfig jobConfig;
  private final URI url;
  private final String grpcAddress;
  private final ObjectNode controlPlaneSettings;

  /** Starts everything and returns once health answers 200. */
  public static EmbeddedStack start(StackOptions options) {
    EmbeddedStack stack = launch(options);
    try {
      Optional<String> problem = stack.awaitHealthy(() -> false);
      if (problem.isPresent()) {
        throw new CommandFailure(problem.get());
      }
      return stack;
    } catch (RuntimeException e) {
      stack.close();
      throw e;
    }
  }

  /** Starts everything, and does not wait for the job's first commit. */
  static EmbeddedStack launch(StackOptions options) {
    DataDirectory directory = options.directory();
    Parts parts = new Parts();
    try {
      parts.add(DirectoryClaim.take(directory));
      Loopback.requireFree(options.port(), "--port");
      Loopback.requireFree(options.grpcPort(), "--grpc-port");
      if (options.port() != 0 && options.port() == options.grpcPort()) {
        throw new CommandFailure("--port and --grpc-port cannot both be " + options.port());
      }
    } catch (IOException e) {
      throw new CommandFailure("Cannot use data directory " + directory.root() + ": " + e, e);
    } catch (RuntimeException e) {
      parts.close();
      throw e;
    }
    try {
      StackLog.sendTo(directory.log(), options.config().logLevels());
      return new EmbeddedStack(options, parts);
    } catch (Exception | LinkageError e) {
      LOG.error("Firn did not start", e);
      parts.close();
      Throwables.throwIfInstanceOf(e, CommandFailure.class);
      Throwable cause = Throwables.getRootCause(e);
      String reason = cause.getMessage() == null ? cause.toString() : cause.getMessage();
      throw new CommandFailure(
          "Cannot start: %s (see %s)"
              .formatted(reason.strip().replaceAll("\\s+", " "), directory.log()),
          e);
    }
  }

  private EmbeddedStack(StackOptions options, Parts parts) throws Exception {
    LOG.info("Starting in {}", options.directory().root());
    this.parts = parts;
    this.directory = options.directory();
    this.adminKey =
        options.adminKey() != null
            ? options.adminKey()
            : DurableFiles.secret(directory.adminKey(), "firn_");
    StackConfig config = options.config();
    EmbeddedKafka broker =
        config.hasOutsideKafka() ? null : new EmbeddedKafka(directory.kafka(), Loopback.freePort());
    this.kafka = broker;

    Future<EmbeddedPostgres> startingPostgres =
        config.hasOutsidePostgres()
            ? null
            : parts.start("Postgres", () -> EmbeddedPostgres.start(directory, Loopback.freePort()));
    Future<EmbeddedKafka> startingKafka =
        broker == null ? null : parts.start("Kafka", () -> started(broker));
    JobMetrics jobMetrics = new JobMetrics();
    Future<MiniCluster> startingFlink =
        parts.start(
            "Flink",
            () ->
                EmbeddedFlink.start(
                    directory,
                    EmbeddedSettings.flink(options),
                    options.config().parallelism(),
                    jobMetrics));

    EmbeddedPostgres postgres = startingPostgres == null ? null : Parts.await(startingPostgres);
    EmbeddedSettings settings = new EmbeddedSettings(options, adminKey, postgres, broker);
    this.jobConfig = settings.job();
    this.job =
        parts.add(
            new JobSupervisor(
                Parts.await(startingFlink),
                settings::jobGraph,
                new RetainedCheckpoints(directory.checkpoints()),
                options.console()));
    if (startingKafka != null) {
      Parts.await(startingKafka);
    }
    // Last in, so first out: requests in flight can still be committed while it drains.
    ControlPlane controlPlane =
        Parts.await(
            parts.start("Control plane", () -> ControlPlane.start(settings.controlPlane())));
    controlPlane.prometheus().register(jobMetrics);
    this.url = URI.create("http://" + Loopback.HOST + ":" + controlPlane.httpPort());
    this.grpcAddress = Loopback.HOST + ":" + controlPlane.grpcPort();
    this.controlPlaneSettings = settings.controlPlane();
    new Addresses(
            ProcessHandle.current().pid(),
            url,
            grpcAddress,
            // The parameters of an outside URL can hold a password.
            postgres == null
                ? jobConfig.postgres().url().replaceFirst("\\?.*", "")
                : postgres.url(),
            jobConfig.kafka().getOrDefault("bootstrap.servers", ""))
        .write(directory);
    job.start();
  }

  private static EmbeddedKafka started(EmbeddedKafka kafka) throws Exception {
    kafka.start();
    return kafka;
  }

  /** Waits until health answers 200, or else says what is wrong. */
  Optional<String> awaitHealthy(BooleanSupplier abandoned) {
    FirnClient client = new FirnClient(url, adminKey).withTimeout(Duration.ofSeconds(10));
    long start = System.nanoTime();
    while (true) {
      try {
        client.get("/health");
        LOG.info("Ready at {}", url);
        return Optional.empty();
      } catch (FirnClientException e) {
        if (job.fatalFailure().isPresent()
            || abandoned.getAsBoolean()
            || System.nanoTime() - start > READY_LIMIT.toNanos()) {
          return Optional.of(
              "Firn is not ready: %s (see %s)"
                  .formatted(job.fatalFailure().orElse(e.getMessage()), directory.log()));
        }
      }
      Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(200));
    }
  }

  public URI url() {
    return url;
  }

  /** As host:port. */
  public String grpcAddress() {
    return grpcAddress;
  }

  /** What another replica of the control plane would start from. They hold secrets. */
  public ObjectNode controlPlaneSettings() {
    return controlPlaneSettings.deepCopy();
  }

  public String adminKey() {
    return adminKey;
  }

  public DataDirectory directory() {
    return directory;
  }

  /** Where Postgres, the log and the warehouse are. */
  public JobConfig jobConfig() {
    return jobConfig;
  }

  public EmbeddedKafka kafka() {
    return Objects.requireNonNull(kafka, "This stack uses an outside Kafka");
  }

  public JobSupervisor job() {
    return job;
  }

  /** Stops the control plane, the job, Flink, Kafka and Postgres, in that order. */
  @Override
  public void close() {
    LOG.info("Stopping");
    parts.close();
    LOG.info("Stopped");
  }
}
