package dev.firn.job.sink;

import dev.firn.job.commit.Committable;
import java.lang.reflect.Field;
import java.util.Collection;
import org.apache.flink.api.connector.sink2.Committer;
import org.apache.flink.api.connector.sink2.CommitterInitContext;
import org.apache.flink.metrics.Counter;
import org.apache.flink.metrics.MetricGroup;
import org.apache.flink.metrics.groups.UnregisteredMetricsGroup;
import org.apache.flink.runtime.metrics.groups.ProxyMetricGroup;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Times a committer's work, and reports why it fails. */
final class ObservedCommitter implements Committer<Committable> {
  private static final Logger LOG = LoggerFactory.getLogger(ObservedCommitter.class);

  private final FirnCommitter committer;
  private final FaultReporter faults;
  private final Counter commits;
  private final Counter commitMillis;

  /** The restored checkpoint is committed again first, which proves nothing about new work. */
  private final int commitsThatShowRecovery;

  ObservedCommitter(FirnCommitter committer, FaultReporter faults, CommitterInitContext context) {
    this.committer = committer;
    this.faults = faults;
    MetricGroup metrics = context.metricGroup();
    commits = metrics.counter("checkpointCommits");
    commitMillis = metrics.counter("checkpointCommitMillis");
    commitsThatShowRecovery = context.getRestoredCheckpointId().isPresent() ? 2 : 1;
    endRegistration(metrics);
  }

  /**
   * Flink 2.1 copies its {@code CommittableCollector} for each checkpoint. Each copy registers the
   * gauge {@code pendingCommittables} again, and each time Flink logs a name collision. No setting
   * stops that, so the committer's view of its metric group is detached once all is registered.
   */
  private static void endRegistration(MetricGroup metrics) {
    try {
      Field target = ProxyMetricGroup.class.getDeclaredField("parentMetricGroup");
      target.setAccessible(true);
      target.set(metrics, new UnregisteredMetricsGroup());
    } catch (ReflectiveOperationException | RuntimeException | LinkageError e) {
      LOG.info("This Flink may warn of a metric's name at each checkpoint: {}", e.toString());
    }
  }

  @Override
  public void commit(Collection<CommitRequest<Committable>> requests) {
    long started = System.nanoTime();
    try {
      committer.commit(requests);
    } catch (RuntimeException e) {
      faults.taskFailed(e);
      throw e;
    }
    commitMillis.inc(Math.round((System.nanoTime() - started) / 1e6));
    commits.inc();
    if (commits.getCount() == commitsThatShowRecovery) {
      faults.recovered();
    }
  }

  @Override
  public void close() {
    committer.close();
  }
}
