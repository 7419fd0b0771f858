package dev.firn.job.config;

import java.io.Serial;
import java.io.Serializable;
import java.time.Duration;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Everything that the job needs besides Flink's own settings.
 *
 * @param kafka client properties, at least {@code bootstrap.servers}
 * @param warehouseProperties those of Iceberg's S3FileIO, for a warehouse on S3
 * @param source the file that this was read from, if any, with its variables not yet replaced
 */
public record JobConfig(
    Postgres postgres,
    Map<String, String> kafka,
    String topic,
    String warehouse,
    Map<String, String> warehouseProperties,
    Streams streams,
    Maintenance maintenance,
    @Nullable String source)
    implements Serializable {

  /** For a job that stays inside this process: its secrets travel with it. */
  public JobConfig(
      Postgres postgres,
      Map<String, String> kafka,
      String topic,
      String warehouse,
      Map<String, String> warehouseProperties,
      Streams streams,
      Maintenance maintenance) {
    this(postgres, kafka, topic, warehouse, warehouseProperties, streams, maintenance, null);
  }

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

  /**
   * Flink stores the serialized job for high availability. So only the file's text travels, and
   * each process takes the secrets from its own environment.
   */
  @Serial
  private Object writeReplace() {
    return source == null ? this : new Source(source);
  }

  private record Source(String yaml) implements Serializable {
    @Serial
    private Object readResolve() {
      return JobSettings.parse(yaml, System.getenv()).job();
    }
  }

  /** Kafka's and the warehouse's properties can hold credentials. */
  @Override
  public String toString() {
    return "JobConfig[topic=" + topic + ", warehouse=" + warehouse + "]";
  }
}
