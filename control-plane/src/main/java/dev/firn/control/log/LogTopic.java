package dev.firn.control.log;

import dev.firn.control.config.KafkaSettings;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.ledger.Ledger;
import dev.firn.core.ledger.LogLostException;
import dev.firn.core.ledger.LogOffsets;
import java.io.Closeable;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.CreateTopicsResult;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.config.TopicConfig;
import org.apache.kafka.common.errors.TopicExistsException;
import org.jspecify.annotations.Nullable;

/** The log's topic: its creation, identity, partitions and ends. */
public final class LogTopic implements Closeable {
  private static final Duration CALL_TIMEOUT = Duration.ofSeconds(5);
  private static final Duration START_TIMEOUT = Duration.ofSeconds(30);

  private final KafkaSettings settings;
  private final Ledger ledger;
  private final Admin admin;
  private volatile int partitions;
  private volatile @Nullable String mismatch;

  public LogTopic(KafkaSettings settings, Ledger ledger) {
    this.settings = settings;
    this.ledger = ledger;
    Map<String, Object> properties = new HashMap<>(settings.properties());
    properties.putIfAbsent("client.id", "firn-control-plane-admin");
    this.admin = Admin.create(properties);
  }

  /** Creates the topic unless it exists, and ties the ledger to it. */
  public void prepare() {
    if (KafkaCalls.await(admin.listTopics().names(), START_TIMEOUT).contains(name())) {
      refresh();
      return;
    }
    // A new topic can be unknown to the next broker asked, so this reply is the one to use.
    CreateTopicsResult created = admin.createTopics(List.of(definition()));
    try {
      String id = KafkaCalls.await(created.topicId(name()), START_TIMEOUT).toString();
      partitions = settings.partitions();
      bind(id);
    } catch (FirnException e) {
      if (!(e.getCause() instanceof TopicExistsException)) {
        throw new IllegalStateException("Cannot create topic " + name() + ": " + e.getCause(), e);
      }
      refresh();
    }
  }

  /** Notices added partitions, and a topic that was deleted and made again. */
  public void refresh() {
    TopicDescription topic =
        KafkaCalls.await(admin.describeTopics(List.of(name())).allTopicNames(), CALL_TIMEOUT)
            .values()
            .iterator()
            .next();
    partitions = topic.partitions().size();
    bind(topic.topicId().toString());
  }

  public int partitions() {
    return partitions;
  }

  /** Every record that has been acknowledged so far. */
  public LogOffsets everythingWritten() {
    refresh();
    requireBound();
    return LogOffsets.before(offsets(OffsetSpec.latest()));
  }

  /** Every record that Kafka no longer has. */
  public LogOffsets everythingDeleted() {
    refresh();
    requireBound();
    return LogOffsets.before(offsets(OffsetSpec.earliest()));
  }

  /** Deletes the records older than {@code time} that precede their partition's first hole. */
  public void trim(LogOffsets settled, Instant time) {
    refresh();
    requireBound();
    Map<TopicPartition, RecordsToDelete> cuts = new HashMap<>();
    offsets(OffsetSpec.forTimestamp(time.toEpochMilli()))
        .forEach(
            (partition, firstRecent) -> {
              long cut = Math.min(firstRecent, settled.in(partition).firstMissingFrom(0));
              if (cut > 0) {
                cuts.put(new TopicPartition(name(), partition), RecordsToDelete.beforeOffset(cut));
              }
            });
    if (!cuts.isEmpty()) {
      KafkaCalls.await(admin.deleteRecords(cuts).all(), CALL_TIMEOUT);
    }
  }

  /** The topic's settings as the broker applies them. */
  public Config config() {
    ConfigResource topic = new ConfigResource(ConfigResource.Type.TOPIC, name());
    return KafkaCalls.await(admin.describeConfigs(List.of(topic)).all(), CALL_TIMEOUT)
        .values()
        .iterator()
        .next();
  }

  @Override
  public void close() {
    admin.close(Duration.ZERO);
  }

  String name() {
    return settings.topic();
  }

  /** The refusal for writes while the topic is not the one that the ledger belongs to. */
  public Optional<FirnException> mismatch() {
    return Optional.ofNullable(mismatch)
        .map(
            reason ->
                new FirnException(ErrorCode.UNAVAILABLE, reason)
                    .with("part", "kafka")
                    .withRetryAfter(Duration.ofSeconds(30)));
  }

  private void requireBound() {
    Optional<FirnException> refusal = mismatch();
    if (refusal.isPresent()) {
      throw refusal.get();
    }
  }

  private void bind(String topicId) {
    try {
      ledger.bindTo(topicId);
      mismatch = null;
    } catch (LogLostException e) {
      mismatch = e.getMessage();
    }
  }

  private Map<Integer, Long> offsets(OffsetSpec spec) {
    Map<TopicPartition, OffsetSpec> request = new HashMap<>();
    for (int partition = 0; partition < partitions; partition++) {
      request.put(new TopicPartition(name(), partition), spec);
    }
    Map<Integer, Long> offsets = new HashMap<>();
    KafkaCalls.await(admin.listOffsets(request).all(), CALL_TIMEOUT)
        .forEach((partition, found) -> offsets.put(partition.partition(), found.offset()));
    return offsets;
  }

  private NewTopic definition() {
    return new NewTopic(name(), settings.partitions(), settings.replicationFactor())
        .configs(
            Map.of(
                TopicConfig.CLEANUP_POLICY_CONFIG,
                TopicConfig.CLEANUP_POLICY_DELETE,
                TopicConfig.RETENTION_MS_CONFIG,
                "-1",
                TopicConfig.RETENTION_BYTES_CONFIG,
                "-1",
                TopicConfig.SEGMENT_BYTES_CONFIG,
                Integer.toString(128 << 20),
                TopicConfig.MESSAGE_TIMESTAMP_TYPE_CONFIG,
                "CreateTime",
                TopicConfig.MIN_IN_SYNC_REPLICAS_CONFIG,
                Integer.toString(Math.min(2, settings.replicationFactor()))));
  }
}
