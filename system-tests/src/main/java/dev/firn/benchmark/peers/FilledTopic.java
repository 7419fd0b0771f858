package dev.firn.benchmark.peers;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.firn.benchmark.data.MetricRow;
import dev.firn.cli.stack.EmbeddedKafka;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.producer.Callback;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/** A topic that holds one JSON message for each row: a Flink peer's input. */
public record FilledTopic(String address, long rows) {
  static final String NAME = "rows";

  private static final int PARTITIONS = 4;

  /** All rows of a run go to one partition, so that versions of a row stay in order. */
  @SuppressWarnings("FutureReturnValueIgnored") // The callback sees each outcome.
  public static FilledTopic fill(EmbeddedKafka kafka, Stream<MetricRow> rows)
      throws ExecutionException, InterruptedException {
    try (Admin admin = Admin.create(Map.of("bootstrap.servers", kafka.address()))) {
      admin.createTopics(List.of(new NewTopic(NAME, PARTITIONS, (short) 1))).all().get();
    }
    Map<String, Object> settings =
        Map.of(
            "bootstrap.servers",
            kafka.address(),
            "compression.type",
            "lz4",
            "batch.size",
            256 << 10,
            "linger.ms",
            1_000,
            // A new topic can refuse the first request and take the second, which jams the
            // producer.
            "max.in.flight.requests.per.connection",
            1);
    AtomicReference<Exception> failure = new AtomicReference<>();
    Callback noteFailure = (metadata, e) -> failure.compareAndSet(null, e);
    long[] count = {0};
    try (Producer<byte[], byte[]> producer =
        new KafkaProducer<>(settings, new ByteArraySerializer(), new ByteArraySerializer())) {
      rows.forEach(
          row -> {
            int partition = row.run() % PARTITIONS;
            byte[] json = row.toJson().getBytes(UTF_8);
            producer.send(new ProducerRecord<>(NAME, partition, null, json), noteFailure);
            count[0]++;
          });
    }
    if (failure.get() != null) {
      throw new ExecutionException("Cannot fill the peer's topic", failure.get());
    }
    return new FilledTopic(kafka.address(), count[0]);
  }
}
