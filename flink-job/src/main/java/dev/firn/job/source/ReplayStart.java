package dev.firn.job.source;

import dev.firn.core.ledger.LogProgress;
import dev.firn.job.config.JobConfig;
import dev.firn.job.config.Stores;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import org.apache.flink.connector.kafka.source.enumerator.initializer.OffsetsInitializer;
import org.apache.kafka.clients.consumer.OffsetResetStrategy;
import org.apache.kafka.common.TopicPartition;

/**
 * Where a job without state starts: one deduplication window before what the ledger has settled.
 * That rebuilds the state, and the writer skips what is settled.
 */
final class ReplayStart implements OffsetsInitializer {
  private static final long serialVersionUID = 1;
  private static final Duration MARGIN = Duration.ofMinutes(10);

  private final JobConfig config;

  ReplayStart(JobConfig config) {
    this.config = config;
  }

  @Override
  public Map<TopicPartition, Long> getPartitionOffsets(
      Collection<TopicPartition> partitions, PartitionOffsetsRetriever log) {
    if (partitions.isEmpty()) {
      return Map.of();
    }
    LogProgress progress;
    try (Stores stores = new Stores(config)) {
      progress = stores.ledger().progress();
    }
    long reach = config.streams().deduplicationWindow().plus(MARGIN).toMillis();
    Map<TopicPartition, Long> times = new HashMap<>();
    Map<TopicPartition, Long> starts = new HashMap<>();
    for (TopicPartition partition : partitions) {
      Instant settled = progress.settledTimes().getOrDefault(partition.partition(), Instant.EPOCH);
      times.put(partition, Math.max(0, settled.toEpochMilli() - reach));
      starts.put(partition, progress.settled().in(partition.partition()).firstMissingFrom(0));
    }
    log.offsetsForTimes(times)
        .forEach(
            (partition, found) -> {
              if (found != null) {
                starts.merge(partition, found.offset(), Math::min);
              }
            });
    return starts;
  }

  @Override
  @SuppressWarnings("deprecation")
  public OffsetResetStrategy getAutoOffsetResetStrategy() {
    return OffsetResetStrategy.NONE;
  }
}
