package dev.firn.job.config;

import java.io.Serializable;
import java.time.Duration;
import java.util.Map;

/**
 * Everything that the job needs besides Flink's own settings.
 *
 * @param kafka client properties, at least {@code bootstrap.servers}
 * @param warehouseProperties those of Iceberg's S3FileIO, for a warehouse on S3
 */
public record JobConfig(
    Postgres postgres,
    Map<String, String> kafka,
    String topic,
    String warehouse,
    Map<String, String> warehouseProperties,
    Streams streams,
    Maintenance maintenance)
    implements Serializable {

  /** Where the catalog and the ledger are. */
  public record Postgres(String url, String user, String password) implements Serializable {
    @Override
    public String toString() {
      return "Postgres[user=" + user + "]";
    }
  }

  /** The limits of deduplication and reordering. Durations are in event time. */
  public record Streams(
      Duration deduplicationWindow, Duration gapTimeout, int maxWaitingBatches, long maxGap)
      implements Serializable {
    public static final Streams DEFAULT =
        new Streams(Duration.ofHours(24), Duration.ofSeconds(30), 100, 1_000);
  }

  /**
   * How tables are kept healthy.
   *
   * @param compactionFanIn how many files of one size tier make a compaction
   * @param snapshotsToKeep how many snapshots a table's metadata keeps at least
   * @param fileGrace how long a file stays after nothing refers to it, for readers still running
   * @param sweepInterval how often each table is searched for such files
   * @param ledgerRetention how long commits and finished tasks stay in Postgres
   */
  public record Maintenance(
      int compactionFanIn,
      long targetFileBytes,
      int snapshotsToKeep,
      Duration fileGrace,
      Duration sweepInterval,
      Duration ledgerRetention)
      implements Serializable {
    public static final Maintenance DEFAULT =
        new Maintenance(
            16, 128L << 20, 100, Duration.ofMinutes(15), Duration.ofMinutes(5), Duration.ofDays(1));
  }

  /** Kafka's and the warehouse's properties can hold credentials. */
  @Override
  public String toString() {
    return "JobConfig[topic=" + topic + ", warehouse=" + warehouse + "]";
  }
}
