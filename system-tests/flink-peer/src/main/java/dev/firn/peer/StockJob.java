package dev.firn.peer;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.CoreOptions;
import org.apache.flink.configuration.JobManagerOptions;
import org.apache.flink.configuration.PipelineOptions;
import org.apache.flink.configuration.RestOptions;
import org.apache.flink.configuration.RestartStrategyOptions;
import org.apache.flink.configuration.TaskManagerOptions;
import org.apache.flink.configuration.WebOptions;
import org.apache.flink.connector.kafka.source.KafkaSource;
import org.apache.flink.connector.kafka.source.enumerator.initializer.OffsetsInitializer;
import org.apache.flink.core.execution.JobClient;
import org.apache.flink.formats.common.TimestampFormat;
import org.apache.flink.formats.json.JsonParserRowDataDeserializationSchema;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.runtime.typeutils.InternalTypeInfo;
import org.apache.flink.table.types.logical.RowType;
import org.apache.flink.util.Collector;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.SnapshotSummary;
import org.apache.iceberg.Table;
import org.apache.iceberg.flink.FlinkSchemaUtil;
import org.apache.iceberg.flink.TableLoader;
import org.apache.iceberg.flink.sink.FlinkSink;
import org.apache.iceberg.hadoop.HadoopTables;

/**
 * JSON rows from a filled Kafka topic into the stock Iceberg sink, with none of Firn's code.
 *
 * <p>The arguments are Kafka's address, the topic and its number of rows. Each line of standard
 * input names an empty table: the job fills it, in upsert mode if it has identifier fields, and
 * answers with the nanoseconds from the first row read to the last row committed.
 */
public final class StockJob {
  private static final Duration POLL_INTERVAL = Duration.ofMillis(20);
  private static final Duration LONGEST_STALL = Duration.ofMinutes(2);

  /** Static because Flink copies the deserializer that sets it. */
  private static final AtomicLong FIRST_ROW_AT = new AtomicLong();

  private final String kafka;
  private final String topic;
  private final long rows;

  private StockJob(String kafka, String topic, long rows) {
    this.kafka = kafka;
    this.topic = topic;
    this.rows = rows;
  }

  public static void main(String[] args) {
    // Flink's threads would keep the process alive after a failure.
    Thread.currentThread()
        .setUncaughtExceptionHandler(
            (thread, failure) -> {
              thread.getThreadGroup().uncaughtException(thread, failure);
              Runtime.getRuntime().halt(1);
            });
    StockJob job = new StockJob(args[0], args[1], Long.parseLong(args[2]));
    new BufferedReader(new InputStreamReader(System.in, UTF_8))
        .lines()
        .forEach(location -> System.out.println(job.fill(location)));
    System.exit(0);
  }

  private long fill(String location) {
    Table table = new HadoopTables().load(location);
    StreamExecutionEnvironment env =
        StreamExecutionEnvironment.createLocalEnvironment(settings(location));
    FlinkSink.Builder sink =
        FlinkSink.forRowData(
                env.fromSource(source(table), WatermarkStrategy.noWatermarks(), "rows"))
            .tableLoader(TableLoader.fromHadoopTable(location));
    List<String> key = List.copyOf(table.schema().identifierFieldNames());
    if (!key.isEmpty()) {
      sink.upsert(true).equalityFieldColumns(key);
    }
    sink.append();
    try {
      FIRST_ROW_AT.set(0);
      JobClient job = env.executeAsync();
      CompletableFuture<?> end = job.getJobExecutionResult();
      awaitAllRows(table, end);
      long nanos = System.nanoTime() - FIRST_ROW_AT.get();
      job.cancel().join();
      end.handle((result, cancellation) -> true).join();
      return nanos;
    } catch (Exception e) {
      throw new IllegalStateException("The stock job failed on " + location, e);
    }
  }

  /** Unbounded, because a bounded run of this sink has been seen to end with rows missing. */
  private KafkaSource<RowData> source(Table table) {
    return KafkaSource.<RowData>builder()
        .setBootstrapServers(kafka)
        .setTopics(topic)
        .setStartingOffsets(OffsetsInitializer.earliest())
        .setProperty("max.poll.records", "10000")
        .setProperty("receive.buffer.bytes", "-1")
        .setValueOnlyDeserializer(new TimedJson(FlinkSchemaUtil.convert(table.schema())))
        .build();
  }

  private void awaitAllRows(Table table, CompletableFuture<?> end) throws InterruptedException {
    long committed = 0;
    long lastProgress = System.nanoTime();
    while (committed < rows) {
      if (end.isDone() || System.nanoTime() - lastProgress > LONGEST_STALL.toNanos()) {
        end.getNow(null); // Throws the job's own failure, if it has one.
        throw new IllegalStateException("Stopped at " + committed + " of " + rows + " rows");
      }
      Thread.sleep(POLL_INTERVAL.toMillis());
      table.refresh();
      Snapshot snapshot = table.currentSnapshot();
      String total =
          snapshot == null
              ? "0"
              : snapshot.summary().getOrDefault(SnapshotSummary.TOTAL_RECORDS_PROP, "0");
      if (Long.parseLong(total) > committed) {
        committed = Long.parseLong(total);
        lastProgress = System.nanoTime();
      }
    }
  }

  private static Configuration settings(String location) {
    return new Configuration()
        .set(CoreOptions.DEFAULT_PARALLELISM, 2)
        .set(CheckpointingOptions.CHECKPOINTING_INTERVAL, Duration.ofSeconds(2))
        .set(
            CheckpointingOptions.CHECKPOINTS_DIRECTORY,
            Path.of(location, "checkpoints").toUri().toString())
        .set(PipelineOptions.OBJECT_REUSE, true)
        .set(RestartStrategyOptions.RESTART_STRATEGY, "disable")
        .set(RestOptions.BIND_ADDRESS, "127.0.0.1")
        .set(JobManagerOptions.BIND_HOST, "127.0.0.1")
        .set(TaskManagerOptions.BIND_HOST, "127.0.0.1")
        .set(WebOptions.SUBMIT_ENABLE, false);
  }

  /** Flink's streaming JSON parser, the faster of its two, noting when the first row comes. */
  private static final class TimedJson extends JsonParserRowDataDeserializationSchema {
    private static final long serialVersionUID = 1;

    TimedJson(RowType type) {
      super(type, InternalTypeInfo.of(type), true, false, TimestampFormat.ISO_8601);
    }

    @Override
    public void deserialize(byte[] message, Collector<RowData> out) throws IOException {
      if (FIRST_ROW_AT.get() == 0) {
        FIRST_ROW_AT.compareAndSet(0, System.nanoTime());
      }
      super.deserialize(message, out);
    }
  }
}
