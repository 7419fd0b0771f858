package dev.firn.control.reading;

import com.google.common.primitives.Bytes;
import dev.firn.control.config.KafkaSettings;
import dev.firn.control.streams.StreamName;
import dev.firn.core.batch.BatchHeader;
import dev.firn.core.batch.LogRecord;
import dev.firn.core.batch.LogRecordCodec;
import dev.firn.core.batch.MalformedBatchException;
import dev.firn.core.ledger.LogOffset;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/** Reads one stream's batches from the log as they arrive. For one thread. */
final class StreamTail implements AutoCloseable {
  private static final Duration KAFKA_TIMEOUT = Duration.ofSeconds(5);
  private static final long ABANDONED_AFTER_MILLIS = 3 * LogRecord.Part.MAX_SEND_MILLIS;

  /** A whole batch. A tail that starts at {@code resumeAt} misses nothing after it. */
  record Batch(BatchHeader header, byte[] payload, LogOffset offset, long resumeAt) {}

  private record Unfinished(long firstOffset, long since, SortedMap<Integer, byte[]> parts) {}

  private final StreamName stream;
  private final TopicPartition partition;
  private final Consumer<byte[], byte[]> consumer;
  private final Map<Long, Unfinished> byTicket = new HashMap<>();

  StreamTail(KafkaSettings kafka, StreamName stream, int partition) {
    this.stream = stream;
    this.partition = new TopicPartition(kafka.topic(), partition);
    Map<String, Object> settings = new HashMap<>(kafka.properties());
    settings.remove(ConsumerConfig.GROUP_ID_CONFIG);
    settings.put(ConsumerConfig.ENABLE_AUTO_COMMIT_CONFIG, false);
    settings.put(ConsumerConfig.ALLOW_AUTO_CREATE_TOPICS_CONFIG, false);
    settings.put(ConsumerConfig.AUTO_OFFSET_RESET_CONFIG, "none");
    settings.put(ConsumerConfig.ENABLE_METRICS_PUSH_CONFIG, false);
    consumer =
        new KafkaConsumer<>(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer());
    consumer.assign(List.of(this.partition));
  }

  /** False if the log does not have that offset. The tail then starts at the oldest record. */
  boolean seek(long offset) {
    long oldest = offsetIn(consumer.beginningOffsets(List.of(partition), KAFKA_TIMEOUT));
    boolean held = offset >= oldest && offset <= end();
    consumer.seek(partition, held ? offset : oldest);
    return held;
  }

  long position() {
    return consumer.position(partition, KAFKA_TIMEOUT);
  }

  long end() {
    return offsetIn(consumer.endOffsets(List.of(partition), KAFKA_TIMEOUT));
  }

  private long offsetIn(Map<TopicPartition, Long> offsets) {
    return offsets.getOrDefault(partition, 0L);
  }

  List<Batch> poll(Duration wait) {
    List<Batch> batches = new ArrayList<>();
    for (ConsumerRecord<byte[], byte[]> record : consumer.poll(wait)) {
      byTicket.values().removeIf(old -> record.timestamp() - old.since() > ABANDONED_AFTER_MILLIS);
      partOfStream(record).flatMap(part -> assemble(part, record)).ifPresent(batches::add);
    }
    return batches;
  }

  private Optional<LogRecord.Part> partOfStream(ConsumerRecord<byte[], byte[]> record) {
    try {
      return record.value() != null
              && LogRecordCodec.decode(record.value()) instanceof LogRecord.Part part
              && part.header().stream().equals(stream.name())
              && part.header().table().project().equals(stream.project())
          ? Optional.of(part)
          : Optional.empty();
    } catch (MalformedBatchException leftToTheJob) {
      return Optional.empty();
    }
  }

  private Optional<Batch> assemble(LogRecord.Part part, ConsumerRecord<byte[], byte[]> record) {
    long ticket = part.header().ticket();
    SortedMap<Integer, byte[]> parts =
        byTicket
            .computeIfAbsent(
                ticket,
                unused -> new Unfinished(record.offset(), record.timestamp(), new TreeMap<>()))
            .parts();
    parts.put(part.index(), part.payload());
    if (parts.size() < part.count()) {
      return Optional.empty();
    }
    byTicket.remove(ticket);
    return Optional.of(
        new Batch(
            part.header(),
            Bytes.concat(parts.values().toArray(byte[][]::new)),
            new LogOffset(record.partition(), record.offset()),
            byTicket.values().stream()
                .mapToLong(Unfinished::firstOffset)
                .min()
                .orElse(record.offset() + 1)));
  }

  @Override
  public void close() {
    consumer.close();
  }
}
