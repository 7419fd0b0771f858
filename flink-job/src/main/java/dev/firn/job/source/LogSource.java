package dev.firn.job.source;

import dev.firn.core.batch.LogRecord;
import dev.firn.core.batch.LogRecordCodec;
import dev.firn.core.batch.MalformedBatchException;
import dev.firn.core.ledger.LogOffset;
import dev.firn.job.config.JobConfig;
import dev.firn.job.envelope.Envelope;
import dev.firn.job.envelope.EnvelopeType;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Properties;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.connector.kafka.source.KafkaSource;
import org.apache.flink.connector.kafka.source.reader.deserializer.KafkaRecordDeserializationSchema;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.util.Collector;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/** Reads the log into envelopes, with receipt time as event time. */
public final class LogSource {
  /** Watermarks never go back, so one clock far ahead would end every later wait at once. */
  private static final long MAX_CLOCK_LEAD_MILLIS = 5_000;

  /**
   * A fetch costs far more than a record in it. Rows wait for the checkpoint anyway, so where that
   * is much longer than this, the broker gathers them first.
   */
  private static final int GATHER_MILLIS = 100;

  private LogSource() {}

  public static DataStream<Envelope> read(StreamExecutionEnvironment env, JobConfig config) {
    // No idleness: a stalled partition has to hold event time back, or the job would give up on a
    // batch whose last parts are still in it. So no reader may be without a partition.
    int readers = Math.min(env.getParallelism(), LogExtent.read(config).starts().size());
    WatermarkStrategy<Envelope> watermarks =
        WatermarkStrategy.<Envelope>forBoundedOutOfOrderness(Duration.ofMillis(500))
            .withTimestampAssigner((envelope, time) -> capped(time));
    boolean gathers = env.getCheckpointInterval() >= 10 * GATHER_MILLIS;
    return env.fromSource(
            new DeferredKafkaSource(() -> kafka(config, gathers), config),
            watermarks,
            "log",
            new EnvelopeType())
        .uid("log")
        .setParallelism(readers);
  }

  private static KafkaSource<Envelope> kafka(JobConfig config, boolean gathers) {
    Properties properties = new Properties();
    properties.put("commit.offsets.on.checkpoint", "false");
    properties.put("partition.discovery.interval.ms", "10000");
    properties.put("register.consumer.metrics", "false");
    properties.put("enable.metrics.push", "false");
    properties.put("max.partition.fetch.bytes", Integer.toString(4 << 20));
    properties.put("receive.buffer.bytes", Integer.toString(1 << 20));
    if (gathers) {
      properties.put("fetch.min.bytes", Integer.toString(512 << 10));
      properties.put("fetch.max.wait.ms", Integer.toString(GATHER_MILLIS));
    }
    properties.putAll(config.kafka());
    return KafkaSource.<Envelope>builder()
        .setProperties(properties)
        .setTopics(config.topic())
        .setStartingOffsets(new ReplayStart(config))
        .setDeserializer(new Decoder())
        .build();
  }

  private static long capped(long receiptTime) {
    return Math.min(receiptTime, System.currentTimeMillis() + MAX_CLOCK_LEAD_MILLIS);
  }

  private static final class Decoder implements KafkaRecordDeserializationSchema<Envelope> {
    private static final long serialVersionUID = 1;

    @Override
    public void deserialize(ConsumerRecord<byte[], byte[]> record, Collector<Envelope> out) {
      out.collect(decode(record));
    }

    private static Envelope decode(ConsumerRecord<byte[], byte[]> record) {
      List<LogOffset> offsets = List.of(new LogOffset(record.partition(), record.offset()));
      byte[] value = Objects.requireNonNullElse(record.value(), new byte[0]);
      long time = capped(record.timestamp());
      try {
        return LogRecordCodec.decode(value) instanceof LogRecord.Part part
            ? new Envelope.Rows(offsets, time, part)
            : new Envelope.Tick(offsets, time);
      } catch (MalformedBatchException e) {
        return new Envelope.Rejected(offsets, value, String.valueOf(e.getMessage()));
      }
    }

    @Override
    public TypeInformation<Envelope> getProducedType() {
      return new EnvelopeType();
    }
  }
}
