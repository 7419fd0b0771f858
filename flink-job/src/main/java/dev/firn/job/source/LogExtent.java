package dev.firn.job.source;

import dev.firn.core.ledger.Ledger;
import dev.firn.core.ledger.LogLostException;
import dev.firn.core.ledger.LogOffsets;
import dev.firn.core.ledger.Ranges;
import dev.firn.job.config.JobConfig;
import dev.firn.job.config.Stores;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import org.apache.flink.runtime.execution.SuppressRestartsException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;

/** The topic's id, and the first and the end offset of each partition. */
public record LogExtent(String id, Map<Integer, Long> starts, Map<Integer, Long> ends) {
  public static LogExtent read(JobConfig config) {
    Map<String, Object> settings = new HashMap<>(config.kafka());
    settings.putIfAbsent("request.timeout.ms", "10000");
    settings.putIfAbsent("default.api.timeout.ms", "15000");
    try (Admin admin = Admin.create(settings)) {
      TopicDescription topic =
          Objects.requireNonNull(
              admin
                  .describeTopics(List.of(config.topic()))
                  .allTopicNames()
                  .get()
                  .get(config.topic()));
      return new LogExtent(
          topic.topicId().toString(),
          offsets(admin, topic, OffsetSpec.earliest()),
          offsets(admin, topic, OffsetSpec.latest()));
    } catch (ExecutionException e) {
      throw new KafkaException("Cannot describe the topic " + config.topic(), e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new KafkaException(e);
    }
  }

  /** Reads it, and ends the job for good if the log is not the ledger's or has lost records. */
  public static LogExtent checkedAgainstLedger(JobConfig config, Stores stores) {
    // The log grows and is trimmed meanwhile, so each end is compared with the safer reading.
    LogOffsets before = stores.jdbi().withHandle(Ledger::settled);
    LogExtent log = read(config);
    try {
      stores.ledger().bindTo(log.id());
      log.checkEnd(before);
      log.checkStart(stores.jdbi().withHandle(Ledger::settled));
    } catch (LogLostException e) {
      throw new SuppressRestartsException(e);
    }
    return log;
  }

  private static Map<Integer, Long> offsets(Admin admin, TopicDescription topic, OffsetSpec which)
      throws ExecutionException, InterruptedException {
    Map<TopicPartition, OffsetSpec> request = new HashMap<>();
    topic
        .partitions()
        .forEach(info -> request.put(new TopicPartition(topic.name(), info.partition()), which));
    Map<Integer, Long> offsets = new HashMap<>();
    admin
        .listOffsets(request)
        .all()
        .get()
        .forEach((partition, found) -> offsets.put(partition.partition(), found.offset()));
    return offsets;
  }

  /** Fails if the log lacks records that are not settled yet. */
  private void checkStart(LogOffsets settled) {
    starts.forEach(
        (partition, start) -> {
          long needed = settled.in(partition).firstMissingFrom(0);
          if (start > needed) {
            throw new LogLostException(
                "Kafka has deleted unpublished records: partition %d starts at offset %d, but offset %d was never published. To go on without them, POST /api/v1/log/accept-loss and start the job without state"
                    .formatted(partition, start, needed));
          }
        });
  }

  /** Fails if the log is shorter than the ledger: its next records would count as settled. */
  private void checkEnd(LogOffsets settled) {
    ends.forEach(
        (partition, end) -> {
          Ranges offsets = settled.in(partition);
          if (end < offsets.end()) {
            throw new LogLostException(
                "Kafka has lost records: partition %d ends at offset %d, but the ledger has settled up to %d"
                    .formatted(partition, end, offsets.end()));
          }
        });
  }
}
