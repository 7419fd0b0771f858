package dev.firn.control.log;

import dev.firn.control.config.DiskSettings;
import dev.firn.control.config.KafkaSettings;
import dev.firn.core.batch.BatchHeader;
import dev.firn.core.batch.LogRecord;
import dev.firn.core.batch.LogRecord.Part;
import dev.firn.core.batch.LogRecordCodec;
import dev.firn.core.error.FirnException;
import dev.firn.core.ledger.LogOffset;
import java.io.Closeable;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/** Appends batches and ticks to the log. The ticks double as the probe of Kafka's health. */
public final class LogWriter implements Closeable {
  private static final Duration MAX_SEND_TIME = Duration.ofMillis(Part.MAX_SEND_MILLIS);

  /** Keeps a large batch from filling the producer's buffer ahead of everyone else. */
  public static final int MAX_PARTS_IN_FLIGHT = 4;

  private final LogTopic topic;
  private final DiskReserve disk;
  private final Producer<byte[], byte[]> producer;
  private volatile boolean down;

  public LogWriter(KafkaSettings settings, DiskSettings disk, LogTopic topic) {
    this.topic = topic;
    this.disk = new DiskReserve(disk);
    Map<String, Object> properties = new HashMap<>(settings.properties());
    properties.putIfAbsent(ProducerConfig.CLIENT_ID_CONFIG, "firn-control-plane");
    properties.putIfAbsent(ProducerConfig.LINGER_MS_CONFIG, 1);
    // What arrives while the broker syncs goes out together, and shares the next sync.
    properties.putIfAbsent(ProducerConfig.MAX_IN_FLIGHT_REQUESTS_PER_CONNECTION, 1);
    properties.putIfAbsent(ProducerConfig.BATCH_SIZE_CONFIG, 960 << 10);
    properties.putIfAbsent(ProducerConfig.MAX_BLOCK_MS_CONFIG, 2_000);
    properties.putIfAbsent(ProducerConfig.REQUEST_TIMEOUT_MS_CONFIG, 3_500);
    properties.putIfAbsent(ProducerConfig.DELIVERY_TIMEOUT_MS_CONFIG, 4_000);
    properties.put(ProducerConfig.ACKS_CONFIG, "all");
    properties.put(ProducerConfig.ENABLE_IDEMPOTENCE_CONFIG, true);
    this.producer =
        new KafkaProducer<>(properties, new ByteArraySerializer(), new ByteArraySerializer());
  }

  /** Why a write would fail now, as far as is known without trying. */
  public Optional<FirnException> outage() {
    return down ? Optional.of(KafkaCalls.outage(null)) : topic.mismatch().or(disk::refusal);
  }

  /** The refusal for writes while the watched disk is nearly full. */
  public Optional<FirnException> lackOfRoom() {
    return disk.refusal();
  }

  /**
   * Gives the offset of the batch's last part once the log holds them all. After a failure the
   * batch may be on the log all the same.
   *
   * <p>A payload that fits one record waits here only for room in the producer's buffer. Its result
   * comes on the producer's thread, where nothing may block.
   */
  public CompletableFuture<LogOffset> append(int partition, BatchHeader header, byte[] payload) {
    if (payload.length > Part.MAX_PAYLOAD_BYTES) {
      return CompletableFuture.completedFuture(appendParts(partition, header, payload));
    }
    // With the buffer full, each of a group's sends would wait in turn.
    if (down) {
      throw KafkaCalls.outage(null);
    }
    long deadline = System.nanoTime() + MAX_SEND_TIME.toNanos();
    return send(partition, System.currentTimeMillis(), new Part(header, 0, 1, payload))
        .thenApply(written -> new LogOffset(partition, offset(written, deadline)));
  }

  private LogOffset appendParts(int partition, BatchHeader header, byte[] payload) {
    long receiptTime = System.currentTimeMillis();
    long deadline = System.nanoTime() + MAX_SEND_TIME.toNanos();
    Deque<Future<RecordMetadata>> inFlight = new ArrayDeque<>();
    for (Part part : Part.split(header, payload)) {
      if (inFlight.size() == MAX_PARTS_IN_FLIGHT) {
        offset(inFlight.remove(), deadline);
      }
      inFlight.add(send(partition, receiptTime, part));
    }
    long last = -1;
    for (Future<RecordMetadata> sent : inFlight) {
      last = offset(sent, deadline);
    }
    return new LogOffset(partition, last);
  }

  /** Writes a tick to every partition. */
  public void tick() {
    disk.measure();
    if (topic.mismatch().isPresent()) {
      return;
    }
    long now = System.currentTimeMillis();
    try {
      List<Future<RecordMetadata>> ticks = new ArrayList<>();
      for (int partition = 0; partition < topic.partitions(); partition++) {
        ticks.add(send(partition, now, new LogRecord.Tick()));
      }
      ticks.forEach(sent -> KafkaCalls.await(sent, MAX_SEND_TIME));
      down = false;
    } catch (FirnException e) {
      down = true;
      throw e;
    }
  }

  @Override
  public void close() {
    producer.close(Duration.ofSeconds(1));
  }

  private CompletableFuture<RecordMetadata> send(int partition, long time, LogRecord record) {
    CompletableFuture<RecordMetadata> sent = new CompletableFuture<>();
    try {
      var unused =
          producer.send(
              new ProducerRecord<>(
                  topic.name(), partition, time, null, LogRecordCodec.encode(record)),
              (written, failure) -> {
                if (failure == null) {
                  sent.complete(written);
                } else {
                  sent.completeExceptionally(KafkaCalls.outage(failure));
                }
              });
    } catch (KafkaException e) {
      throw KafkaCalls.outage(e);
    }
    return sent;
  }

  private static long offset(Future<RecordMetadata> sent, long deadline) {
    return offset(KafkaCalls.await(sent, Duration.ofNanos(deadline - System.nanoTime())), deadline);
  }

  private static long offset(RecordMetadata written, long deadline) {
    // A finished future answers even after its deadline, and a retried one may lack its offset.
    if (System.nanoTime() - deadline > 0 || !written.hasOffset()) {
      throw KafkaCalls.outage(null);
    }
    return written.offset();
  }
}
