package dev.firn.client.run;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.client.FirnClient;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;

/** The settings of a {@link Run}. docs/sdks.md explains each. */
public final class RunBuilder {
  /** The training code of {@link #run}. */
  @FunctionalInterface
  public interface Training<E extends Exception> {
    void train(Run run) throws E;
  }

  record Timing(
      int flushPoints,
      Duration flushInterval,
      Duration heartbeatInterval,
      Duration initTimeout,
      Duration finishTimeout) {}

  private final FirnClient client;
  private final ObjectNode init = SpoolFiles.object();
  private Map<String, ?> config = Map.of();
  private Map<String, ?> tags = Map.of();
  private Path spoolDirectory =
      variable("FIRN_SPOOL_DIR")
          .map(Path::of)
          .orElse(Path.of(System.getProperty("user.home"), ".firn", "spool"));
  private int flushPoints = 1_000;
  private Duration flushInterval = Duration.ofSeconds(5);
  private Duration heartbeatInterval = Duration.ofSeconds(30);
  private Duration initTimeout = Duration.ofSeconds(3);
  private Duration finishTimeout = Duration.ofSeconds(60);

  RunBuilder(FirnClient client, String project) {
    require(
        project.matches("[A-Za-z][A-Za-z0-9_-]{0,127}"),
        "A project is a letter and up to 127 of A-Z a-z 0-9 _ -, not " + project);
    this.client = client;
    init.put("project", project)
        .putObject("system_info")
        .put("os", System.getProperty("os.name") + " " + System.getProperty("os.version"))
        .put("cpu_count", Runtime.getRuntime().availableProcessors());
  }

  /** The run to create, or to continue if it exists. */
  public RunBuilder runId(String runId) {
    init.put("run_id", runId);
    return this;
  }

  public RunBuilder name(String name) {
    require(name.codePointCount(0, name.length()) <= 256, "A run's name is at most 256 characters");
    init.put("name", name);
    return this;
  }

  public RunBuilder description(String description) {
    require(description.getBytes(UTF_8).length <= 4_096, "A description is at most 4,096 bytes");
    init.put("description", description);
    return this;
  }

  public RunBuilder parentRunId(String parentRunId) {
    init.put("parent_run_id", parentRunId);
    return this;
  }

  public RunBuilder config(Map<String, ?> config) {
    this.config = config;
    return this;
  }

  public RunBuilder tags(Map<String, ?> tags) {
    this.tags = tags;
    return this;
  }

  public RunBuilder spoolDirectory(Path spoolDirectory) {
    this.spoolDirectory = spoolDirectory;
    return this;
  }

  public RunBuilder flushPoints(int flushPoints) {
    require(flushPoints > 0, "flushPoints must be positive");
    this.flushPoints = flushPoints;
    return this;
  }

  public RunBuilder flushInterval(Duration flushInterval) {
    require(flushInterval.toMillis() > 0, "flushInterval must be at least a millisecond");
    this.flushInterval = flushInterval;
    return this;
  }

  public RunBuilder heartbeatInterval(Duration heartbeatInterval) {
    require(heartbeatInterval.toMillis() > 0, "heartbeatInterval must be at least a millisecond");
    this.heartbeatInterval = heartbeatInterval;
    return this;
  }

  public RunBuilder initTimeout(Duration initTimeout) {
    this.initTimeout = initTimeout;
    return this;
  }

  public RunBuilder finishTimeout(Duration finishTimeout) {
    this.finishTimeout = finishTimeout;
    return this;
  }

  /**
   * Starts or continues the run. If Firn does not answer, it starts anyway and is created later.
   *
   * @throws dev.firn.client.FirnClientException if Firn refuses it within the init timeout
   * @throws UncheckedIOException if the spool cannot be made
   */
  public Run start() {
    String runId =
        Optional.ofNullable(init.path("run_id").textValue())
            .or(() -> variable("FIRN_RUN_ID"))
            .orElseGet(() -> UUID.randomUUID().toString());
    require(
        runId.matches("[A-Za-z0-9_-]{1,64}"),
        "A run id is 1 to 64 of A-Z a-z 0-9 _ -, not " + runId);
    Timing timing =
        new Timing(flushPoints, flushInterval, heartbeatInterval, initTimeout, finishTimeout);
    try {
      Spool spool =
          Spool.create(
              spoolDirectory, client.url().toString(), init.deepCopy().put("run_id", runId));
      Run run = new Run(spool, client, timing);
      run.start();
      run.logParams(config);
      run.setTags(tags);
      Runs.replayOrphans(spool.directory, client);
      return run;
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot spool in " + spoolDirectory + ": " + e, e);
    }
  }

  /** Starts the run and ends it after the training: as failed if that throws. */
  public <E extends Exception> Outcome run(Training<E> training) throws E {
    Run run = start();
    try {
      training.train(run);
    } catch (Throwable failure) {
      run.fail(failure);
      throw failure;
    }
    return run.finish();
  }

  private static Optional<String> variable(String name) {
    return Optional.ofNullable(System.getenv(name)).filter(value -> !value.isEmpty());
  }

  private static void require(boolean condition, String message) {
    if (!condition) {
      throw new IllegalArgumentException(message);
    }
  }
}
