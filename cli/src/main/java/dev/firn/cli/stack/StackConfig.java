package dev.firn.cli.stack;

import ch.qos.logback.classic.Level;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.firn.cli.terminal.CommandFailure;
import dev.firn.job.config.JobConfig.Maintenance;
import dev.firn.job.config.JobConfig.Streams;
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
    ConfigSection root = new ConfigSection("", tree(yaml));
    Duration window = root.duration("deduplication_window", Streams.DEFAULT.deduplicationWindow());
    ConfigSection job = root.section("job");
    StackConfig config =
        new StackConfig(
            controlPlane(root.section("control_plane")),
            streams(job.section("streams"), window),
            maintenance(job.section("maintenance")),
            job.duration("checkpoint_interval", Duration.ofSeconds(1)),
            job.number("parallelism", 2, 1, 16),
            logLevels(root.section("log_levels")));
    job.refuseOtherKeys();
    root.refuseOtherKeys();
    return config;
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

  private static JsonNode tree(String yaml) {
    try {
      return YAMLMapper.builder()
          .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
          .build()
          .readTree(yaml);
    } catch (JsonProcessingException e) {
      // The parser's further lines quote the file, which can hold a password.
      JsonLocation location = e.getLocation();
      throw new IllegalArgumentException(
          "bad YAML%s: %s"
              .formatted(
                  location == null ? "" : " near line " + location.getLineNr(),
                  e.getOriginalMessage().lines().findFirst().orElse("")),
          e);
    }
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

  private static Streams streams(ConfigSection section, Duration deduplicationWindow) {
    Streams defaults = Streams.DEFAULT;
    Streams streams =
        new Streams(
            deduplicationWindow,
            section.duration("gap_timeout", defaults.gapTimeout()),
            section.number("max_waiting_batches", defaults.maxWaitingBatches(), 1, 100_000),
            section.number("max_gap", (int) defaults.maxGap(), 1, 1_000_000_000));
    section.refuseOtherKeys();
    return streams;
  }

  private static Maintenance maintenance(ConfigSection section) {
    Maintenance defaults = Maintenance.DEFAULT;
    Maintenance maintenance =
        new Maintenance(
            section.number("compaction_fan_in", defaults.compactionFanIn(), 2, 1_000),
            section.bytes("target_file_size", defaults.targetFileBytes()),
            section.number("snapshots_to_keep", defaults.snapshotsToKeep(), 1, 100_000),
            section.duration("file_grace", defaults.fileGrace()),
            section.duration("sweep_interval", defaults.sweepInterval()),
            section.duration("ledger_retention", defaults.ledgerRetention()));
    section.refuseOtherKeys();
    return maintenance;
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
