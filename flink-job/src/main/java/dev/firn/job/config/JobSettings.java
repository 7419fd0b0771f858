package dev.firn.job.config;

import dev.firn.core.config.ConfigFile;
import dev.firn.core.config.ConfigSection;
import dev.firn.core.config.Connections;
import dev.firn.core.storage.Warehouse;
import dev.firn.job.config.JobConfig.Maintenance;
import dev.firn.job.config.JobConfig.Postgres;
import dev.firn.job.config.JobConfig.Streams;
import java.time.Duration;
import java.util.Map;

/**
 * The job's own file of settings. {@code firn up} reads the same sections from its file.
 *
 * @param startTimeout how long to wait for the schema and the topic
 */
public record JobSettings(JobConfig job, Duration startTimeout) {

  /** Throws IllegalArgumentException naming the key or line at fault. */
  public static JobSettings parse(String yaml, Map<String, String> environment) {
    ConfigSection root = ConfigFile.parse(yaml, environment);
    ConfigSection kafka = root.section("kafka");
    JobConfig job =
        new JobConfig(
            postgres(root.section("database")),
            kafka.section("properties").texts(),
            kafka.text("topic", "firn-log"),
            root.text("warehouse", ""),
            root.section("warehouse_properties").texts(),
            streams(root.section("streams"), deduplicationWindow(root)),
            maintenance(root.section("maintenance")),
            yaml);
    Duration startTimeout = root.duration("start_timeout", Duration.ofMinutes(5));
    kafka.refuseOtherKeys();
    root.refuseOtherKeys();
    Connections.checkDatabaseUrl(job.postgres().url());
    Connections.checkKafkaProperties(job.kafka());
    if (job.warehouse().isBlank()) {
      throw new IllegalArgumentException("warehouse is missing");
    }
    // Opening checks the location and the properties, and connects to nothing.
    Warehouse.open(job.warehouse(), job.warehouseProperties()).close();
    return new JobSettings(job, startTimeout);
  }

  public static Duration deduplicationWindow(ConfigSection root) {
    return root.duration("deduplication_window", Streams.DEFAULT.deduplicationWindow());
  }

  public static Streams streams(ConfigSection section, Duration deduplicationWindow) {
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

  public static Maintenance maintenance(ConfigSection section) {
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

  private static Postgres postgres(ConfigSection section) {
    Postgres postgres =
        new Postgres(
            section.text("url", ""), section.text("user", ""), section.text("password", ""));
    section.refuseOtherKeys();
    return postgres;
  }
}
