package dev.firn.job;

import dev.firn.job.config.JobConfig;
import dev.firn.job.envelope.EnvelopeType;
import dev.firn.job.sequence.StreamFunction;
import dev.firn.job.sink.FirnSink;
import dev.firn.job.source.LogSource;
import dev.firn.job.summarize.MetricSummaries;
import java.time.Duration;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.ExternalizedCheckpointRetention;
import org.apache.flink.configuration.MemorySize;
import org.apache.flink.configuration.PipelineOptions;
import org.apache.flink.configuration.RestartStrategyOptions;
import org.apache.flink.configuration.StateBackendOptions;
import org.apache.flink.state.rocksdb.RocksDBConfigurableOptions;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/** The job from the log to Iceberg. Savepoints hold its operators' uids, so those never change. */
public final class FirnJob {
  private FirnJob() {}

  /** The Flink settings that the job needs. The caller adds directories and parallelism. */
  public static Configuration settings() {
    return new Configuration()
        .set(PipelineOptions.NAME, "firn")
        .set(PipelineOptions.GENERIC_TYPES, false)
        .set(PipelineOptions.OBJECT_REUSE, true)
        .set(PipelineOptions.MAX_PARALLELISM, 120)
        .set(StateBackendOptions.STATE_BACKEND, "rocksdb")
        // Nearly every lookup is of a new batch, and would otherwise search each file.
        .set(RocksDBConfigurableOptions.USE_BLOOM_FILTER, true)
        // Every fourth checkpoint makes RocksDB rewrite all of this level, so it is kept small.
        .set(RocksDBConfigurableOptions.MAX_SIZE_LEVEL_BASE, MemorySize.ofMebiBytes(1))
        .set(CheckpointingOptions.INCREMENTAL_CHECKPOINTS, true)
        .set(CheckpointingOptions.CHECKPOINTING_INTERVAL, Duration.ofSeconds(1))
        .set(CheckpointingOptions.CHECKPOINTING_TIMEOUT, Duration.ofMinutes(3))
        .set(CheckpointingOptions.ENABLE_UNALIGNED, false)
        .set(
            CheckpointingOptions.EXTERNALIZED_CHECKPOINT_RETENTION,
            ExternalizedCheckpointRetention.RETAIN_ON_CANCELLATION)
        .set(RestartStrategyOptions.RESTART_STRATEGY, "exponential-delay")
        .set(
            RestartStrategyOptions.RESTART_STRATEGY_EXPONENTIAL_DELAY_INITIAL_BACKOFF,
            Duration.ofMillis(500))
        .set(
            RestartStrategyOptions.RESTART_STRATEGY_EXPONENTIAL_DELAY_MAX_BACKOFF,
            Duration.ofSeconds(10))
        .set(
            RestartStrategyOptions.RESTART_STRATEGY_EXPONENTIAL_DELAY_RESET_BACKOFF_THRESHOLD,
            Duration.ofMinutes(1));
  }

  /** Adds the job to the environment. The topic and the Postgres schema must exist. */
  public static void define(StreamExecutionEnvironment env, JobConfig config) {
    LogSource.read(env, config)
        .keyBy(StreamFunction::key, Types.STRING)
        .process(new StreamFunction(config.streams()), new EnvelopeType())
        .name("deduplicate and reorder")
        .uid("streams")
        .sinkTo(new FirnSink(config))
        .name("tables")
        .uid("tables");
    MetricSummaries.define(env, config);
  }
}
