package dev.firn.job.config;

import java.lang.reflect.Field;
import org.apache.flink.api.connector.sink2.CommitterInitContext;
import org.apache.flink.metrics.groups.UnregisteredMetricsGroup;
import org.apache.flink.runtime.metrics.groups.ProxyMetricGroup;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Works round a fault of Flink 2.1, which copies a committer's {@code CommittableCollector} for
 * each checkpoint. Each copy registers the gauge {@code pendingCommittables} again, and each time
 * Flink logs a name collision. No setting stops that.
 */
public final class CommitterMetrics {
  private static final Logger LOG = LoggerFactory.getLogger(CommitterMetrics.class);

  private CommitterMetrics() {}

  /** Detaches the committer's view of its metric group. What is registered by now stays. */
  public static void endRegistration(CommitterInitContext context) {
    try {
      Field target = ProxyMetricGroup.class.getDeclaredField("parentMetricGroup");
      target.setAccessible(true);
      target.set(context.metricGroup(), new UnregisteredMetricsGroup());
    } catch (ReflectiveOperationException | RuntimeException | LinkageError e) {
      LOG.info("This Flink may warn of a metric's name at each checkpoint: {}", e.toString());
    }
  }
}
