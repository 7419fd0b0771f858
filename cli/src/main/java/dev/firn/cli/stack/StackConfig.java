package dev.firn.cli.stack;

import ch.qos.logback.classic.Level;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.cli.terminal.CommandFailure;
import dev.firn.core.config.ConfigFile;
import dev.firn.core.config.ConfigSection;
import dev.firn.job.config.JobConfig.Maintenance;
import dev.firn.job.config.JobConfig.Streams;
import dev.firn.job.config.JobSettings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * The file of {@code firn up --config}.
 *
 * @param controlPlane settings to merge over the embedded defaults; the control plane checks them
 * @param logLevels by logger name
 */
public record StackConfig(
    ObjectNode controlPlane,
    Streams streams,
    Maintenance maintenance,
    Duration checkpointInterval,
    int parallelism,
    Map<String, String> logLevels) {

  /** Control plane settings that must agree with the rest of the stack, and what sets each. */
  private static final Map<String, String> RESERVED =
      Map.of(
          "/deduplication_window",
          "set deduplication_window at the top of the file",
          "/admin_key",
          "set FIRN_API_KEY",
          "/logging",
          "set log_levels at the top of the file",
          "/server/applicationConnectors",
          "use --port",
          "/grpc/port",
          "use --grpc-port",
          "/grpc/bind_host",
          "the embedded stack listens on loopback",
          "/tls",
          "the embedded stack listens on loopback",
          "/server/adminConnectors",
          "the embedded stack has one HTTP port");

  public static StackConfig defaults() {
    return parse("");
  }

  public static StackConfig read(Path file) {
    try {
      return parse(Files.readString(file));
    } catch (IOException e) {
      String reason = Files.exists(file) ? e.toString() : "no such file";
      throw new CommandFailure("Cannot read " + file + ": " + reason, e);
    } catch (IllegalArgumentException e) {
      throw new CommandFailure("Cannot use " + file + ": " + e.getMessage(), e);
    }
  }

  /** Throws IllegalArgumentException naming the key or line at fault. */
  public static StackConfig parse(String yaml) {
    ConfigSection root = ConfigFile.parse(yaml, System.getenv());
    Duration window = JobSettings.deduplicationWindow(root);
    ConfigSection job = root.section("job");
    StackConfig config =
        new StackConfig(
            controlPlane(root.section("control_plane")),
            JobSettings.streams(job.section("streams"), window),
            JobSettings.maintenance(job.section("maintenance")),
            job.duration("checkpoint_interval", Duration.ofSeconds(1)),
            job.number("parallelism", 2, 1, 16),
            logLevels(root.section("log_levels")));
    job.refuseOtherKeys();
    root.refuseOtherKeys();
    return config;
  }

  boolean hasOutsidePostgres() {
    return controlPlane.path("database").has("url");
  }

  boolean hasOutsideKafka() {
    return controlPlane.at("/kafka/properties").has("bootstrap.servers");
  }

  /** These settings with more allowed sources. A prefix that is no URL is a directory. */
  public StackConfig allowing(List<String> sources) {
    ObjectNode more = controlPlane.deepCopy();
    for (String prefix : sources) {
      if (prefix.isBlank()) {
        throw new CommandFailure("--allow-source needs a directory or a URL");
      }
      more.withArray("/bulk/allowed_sources")
          .add(
              prefix.matches("(?s)[A-Za-z][\\w+.-]*:/.*")
                  ? prefix
                  : Path.of(prefix).toAbsolutePath().toString());
    }
    return new StackConfig(more, streams, maintenance, checkpointInterval, parallelism, logLevels);
  }

  private static ObjectNode controlPlane(ConfigSection section) {
    RESERVED.forEach(
        (pointer, advice) -> {
          if (!section.values().at(pointer).isMissingNode()) {
            throw new IllegalArgumentException(
                "control_plane" + pointer.replace('/', '.') + " cannot be set: " + advice);
          }
        });
    return section.values();
  }

  private static Map<String, String> logLevels(ConfigSection section) {
    Map<String, String> levels = new HashMap<>();
    for (Map.Entry<String, JsonNode> entry : section.values().properties()) {
      String logger = entry.getKey();
      levels.put(
          logger,
          section.value(logger, "", "TRACE, DEBUG, INFO, WARN or ERROR", StackConfig::level));
    }
    return levels;
  }

  private static String level(String name) {
    if (Level.toLevel(name, null) == null) {
      throw new IllegalArgumentException("not a level");
    }
    return name;
  }

  /** The control plane's settings can hold passwords. */
  @Override
  public String toString() {
    return "StackConfig[" + streams + ", " + maintenance + "]";
  }
}
