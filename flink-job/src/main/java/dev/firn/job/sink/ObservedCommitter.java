package dev.firn.job.sink;

import dev.firn.job.commit.Committable;
import dev.firn.job.config.CommitterMetrics;
import java.util.Collection;
import org.apache.flink.api.connector.sink2.Committer;
import org.apache.flink.api.connector.sink2.CommitterInitContext;
import org.apache.flink.metrics.Counter;
import org.apache.flink.metrics.MetricGroup;

/** Times a committer's work, and reports why it fails. */
final class ObservedCommitter implements Committer<Committable> {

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
    CommitterMetrics.endRegistration(context);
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
