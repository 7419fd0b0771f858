package dev.firn.control.status;

import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.log.LogTopic;
import dev.firn.control.log.ProgressWatcher;
import dev.firn.core.error.FirnException;
import dev.firn.core.ledger.LogOffsets;
import io.prometheus.metrics.model.registry.MultiCollector;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.util.Objects;
import java.util.Set;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.common.config.TopicConfig;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.JdbiException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Measures the whole system at each scrape, so every replica reports the same. A gauge whose source
 * is down is left out, and {@code firn_part_healthy} says which that is.
 */
public final class StateGauges implements MultiCollector {
  private static final Logger LOG = LoggerFactory.getLogger(StateGauges.class);

  /** The only labels that users choose are the names of this many tables. */
  private static final int MAX_TABLES = 100;

  private static final Caller EVERYTHING =
      new Caller("metrics", Set.of(Caller.ALL_PROJECTS), Set.of(Permission.READ));

  private final Diagnosis diagnosis;
  private final LedgerFigures figures;
  private final ProgressWatcher watcher;
  private final LogTopic topic;

  public StateGauges(Diagnosis diagnosis, Jdbi jdbi, ProgressWatcher watcher, LogTopic topic) {
    this.diagnosis = diagnosis;
    this.figures = new LedgerFigures(jdbi);
    this.watcher = watcher;
    this.topic = topic;
  }

  @Override
  public MetricSnapshots collect() {
    Gauges gauges = new Gauges();
    Status status = diagnosis.status(EVERYTHING);
    for (Part part : status.parts()) {
      gauges.add(
          "firn_part_healthy",
          "1 if the part is well, else 0",
          part.healthy() ? 1 : 0,
          "part",
          part.name());
    }
    gauges.add("firn_log_lag_seconds", "How far the job is behind the log", status.logLagSeconds());
    gauges.add(
        "firn_committed_rows_per_second", "Over the last ten seconds", status.rowsPerSecond());
    gauges.add(
        "firn_last_commit_age_seconds",
        "Since a commit changed any table",
        status.lastCommitAgeSeconds());
    gauges.add("firn_dead_letters", "Those neither replayed nor discarded", status.deadLetters());
    try {
      if (status.isWell("postgres")) {
        addLedger(gauges);
        if (status.isWell("kafka")) {
          addLog(gauges, Objects.requireNonNullElse(status.logLagSeconds(), 0.0));
        }
      }
    } catch (FirnException | JdbiException e) {
      LOG.warn("Some metrics are left out: {}", e.toString());
    }
    return gauges.snapshots();
  }

  private void addLedger(Gauges gauges) {
    LedgerFigures.Durations commits = figures.commitDurations();
    gauges.add(
        "firn_commit_duration_mean_seconds", "Of the last minute's commits", commits.meanSeconds());
    gauges.add(
        "firn_commit_duration_max_seconds", "Of the last minute's commits", commits.maxSeconds());
    gauges.add(
        "firn_publication_wait_seconds",
        "How long the oldest staged rows have waited for their table",
        watcher.current().backlogs().values().stream()
            .mapToDouble(backlog -> Diagnosis.secondsSince(backlog.since()))
            .max()
            .orElse(0));
    for (LedgerFigures.Files files : figures.mostFiles(MAX_TABLES)) {
      String table = files.table().toString();
      String help = "Files of the tables that have the most";
      gauges.add("firn_table_files", help, files.data(), "table", table, "kind", "data");
      gauges.add("firn_table_files", help, files.deletes(), "table", table, "kind", "delete");
    }
  }

  private void addLog(Gauges gauges, double lagSeconds) {
    LogOffsets settled = watcher.current().settled();
    gauges.add(
        "firn_log_lag_records",
        "Records after the newest that the job has settled, ticks included",
        topic.everythingWritten().byPartition().entrySet().stream()
            .mapToLong(log -> Math.max(0, log.getValue().end() - settled.in(log.getKey()).end()))
            .sum());
    Config config = topic.config();
    gauges.add(
        "firn_log_retention_headroom_seconds",
        "Until Kafka may delete, for their age, records that the job has not settled",
        limit(config, TopicConfig.RETENTION_MS_CONFIG) / 1e3 - lagSeconds);
    gauges.add(
        "firn_log_retention_bytes",
        "The size of a partition beyond which Kafka deletes records, settled or not",
        limit(config, TopicConfig.RETENTION_BYTES_CONFIG));
  }

  private static double limit(Config config, String name) {
    ConfigEntry entry = config.get(name);
    long value = entry == null || entry.value() == null ? -1 : Long.parseLong(entry.value());
    return value < 0 ? Double.POSITIVE_INFINITY : (double) value;
  }
}
