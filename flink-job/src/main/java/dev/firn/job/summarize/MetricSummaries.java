package dev.firn.job.summarize;

import dev.firn.job.config.JobConfig;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.connector.jdbc.JdbcExecutionOptions;
import org.apache.flink.connector.jdbc.core.datastream.sink.JdbcSink;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/**
 * The branch of the job that keeps each metric's summary in Postgres.
 *
 * <p>It follows the tables and not the log, because only a table knows which write of a step won.
 * It has no Flink state: Postgres says how far the summaries are, so every kind of start is alike.
 */
public final class MetricSummaries {
  private MetricSummaries() {}

  public static void define(StreamExecutionEnvironment env, JobConfig config) {
    // One subtask each, so that a snapshot's last part is stored last.
    env.fromSource(
            new SummarySource(config),
            WatermarkStrategy.noWatermarks(),
            "metrics tables",
            Types.POJO(SummaryUpdate.class))
        .uid("metrics-tables")
        .setParallelism(1)
        .sinkTo(new QuietJdbcSink<>(sink(config)))
        .name("metric summaries")
        .uid("metric-summaries")
        .setParallelism(1);
  }

  private static JdbcSink<SummaryUpdate> sink(JobConfig config) {
    return JdbcSink.<SummaryUpdate>builder()
        .withQueryStatement(
            "CALL store_metric_summaries(?::uuid, ?, ?, ?::json)", MetricSummaries::bind)
        // An update is a batch already. The one retry replaces a connection that went stale.
        .withExecutionOptions(
            JdbcExecutionOptions.builder().withBatchSize(1).withMaxRetries(1).build())
        .buildAtLeastOnce(new SummaryConnection(config));
  }

  private static void bind(PreparedStatement call, SummaryUpdate update) throws SQLException {
    call.setString(1, update.table());
    call.setLong(2, update.sequenceNumber());
    call.setString(3, update.part().name());
    call.setString(4, update.summaries());
  }
}
