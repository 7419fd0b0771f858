package dev.firn.cli.stack;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.firn.cli.postgres.EmbeddedPostgres;
import dev.firn.job.FirnJob;
import dev.firn.job.config.JobConfig;
import java.util.HashMap;
import java.util.Map;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.CoreOptions;
import org.apache.flink.configuration.ExternalizedCheckpointRetention;
import org.apache.flink.runtime.jobgraph.JobGraph;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.jspecify.annotations.Nullable;

/**
 * The settings of the control plane and the job. The job's are read from the control plane's merged
 * ones, so the two cannot be pointed at different places.
 */
final class EmbeddedSettings {
  private static final String TOPIC = "firn-log";

  private final StackOptions options;
  private final ObjectNode controlPlane = JsonNodeFactory.instance.objectNode();

  /** A part is null if the configuration points outside for it. */
  EmbeddedSettings(
      StackOptions options,
      String adminKey,
      @Nullable EmbeddedPostgres postgres,
      @Nullable EmbeddedKafka kafka) {
    this.options = options;
    controlPlane
        .putObject("server")
        .putArray("applicationConnectors")
        .addObject()
        .put("type", "http")
        .put("bindHost", Loopback.HOST)
        .put("inputBufferSize", "64KiB")
        .put("port", options.port());
    controlPlane.putObject("grpc").put("bind_host", Loopback.HOST).put("port", options.grpcPort());
    controlPlane.putObject("disk").put("directory", options.directory().root().toString());
    controlPlane.putObject("logging").put("type", "external");
    if (postgres != null) {
      controlPlane
          .putObject("database")
          .put("url", postgres.url())
          .put("user", EmbeddedPostgres.USER)
          .put("password", postgres.password());
    }
    controlPlane
        .putObject("kafka")
        .put("topic", TOPIC)
        // The broker syncs each partition by itself, so one takes the most batches a second.
        .put("partitions", 1);
    if (kafka != null) {
      controlPlane.withObject("/kafka/properties").put("bootstrap.servers", kafka.address());
    }
    controlPlane
        .put("warehouse", options.directory().warehouse().toString())
        .put("temp_directory", options.directory().temp().toString())
        .put("admin_key", adminKey)
        .put(
            "deduplication_window",
            options.config().streams().deduplicationWindow().toMillis() + "ms");
    merge(controlPlane, options.config().controlPlane());
    // The producer sets this much of its buffer aside for each partition.
    if (kafka != null && controlPlane.at("/kafka/partitions").asInt() == 1) {
      ObjectNode properties = controlPlane.withObject("/kafka/properties");
      properties.putIfAbsent(
          "batch.size", TextNode.valueOf(Integer.toString(EmbeddedKafka.MAX_WRITE_BYTES)));
    }
  }

  ObjectNode controlPlane() {
    return controlPlane.deepCopy();
  }

  JobConfig job() {
    JsonNode database = controlPlane.path("database");
    return new JobConfig(
        new JobConfig.Postgres(
            database.path("url").asText(),
            database.path("user").asText(),
            database.path("password").asText()),
        texts(controlPlane.at("/kafka/properties")),
        controlPlane.at("/kafka/topic").asText(),
        controlPlane.path("warehouse").asText(),
        texts(controlPlane.path("warehouse_properties")),
        options.config().streams(),
        options.config().maintenance());
  }

  static Configuration flink(StackOptions options) {
    return new Configuration(FirnJob.settings())
        .set(CoreOptions.DEFAULT_PARALLELISM, options.config().parallelism())
        .set(CheckpointingOptions.CHECKPOINTING_INTERVAL, options.config().checkpointInterval())
        .set(
            CheckpointingOptions.CHECKPOINTS_DIRECTORY,
            "file://" + options.directory().checkpoints())
        .set(
            CheckpointingOptions.EXTERNALIZED_CHECKPOINT_RETENTION,
            ExternalizedCheckpointRetention.RETAIN_ON_CANCELLATION);
  }

  /** Each graph has a new job id, which the ledger's fence relies on. */
  JobGraph jobGraph() {
    StreamExecutionEnvironment environment = new StreamExecutionEnvironment(flink(options));
    FirnJob.define(environment, job());
    return environment.getStreamGraph().getJobGraph();
  }

  private static Map<String, String> texts(JsonNode properties) {
    Map<String, String> texts = new HashMap<>();
    properties.forEachEntry((name, value) -> texts.put(name, value.asText("")));
    return texts;
  }

  private static void merge(ObjectNode target, ObjectNode overrides) {
    overrides.forEachEntry(
        (name, value) -> {
          if (target.get(name) instanceof ObjectNode inner && value instanceof ObjectNode more) {
            merge(inner, more);
          } else {
            target.set(name, value);
          }
        });
  }
}
