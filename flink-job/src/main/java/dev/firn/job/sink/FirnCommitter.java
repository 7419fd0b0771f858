package dev.firn.job.sink;

import dev.firn.core.ledger.LogOffsets;
import dev.firn.job.commit.CheckpointCommit;
import dev.firn.job.commit.Committable;
import dev.firn.job.commit.Epoch;
import dev.firn.job.commit.StateMismatchException;
import dev.firn.job.config.JobConfig;
import dev.firn.job.config.Stores;
import dev.firn.job.source.LogExtent;
import java.util.Collection;
import java.util.List;
import org.apache.flink.api.connector.sink2.Committer;
import org.apache.flink.api.connector.sink2.CommitterInitContext;

/** Commits checkpoints, and owns the work that runs beside them. */
final class FirnCommitter implements Committer<Committable> {
  private final Stores stores;
  private final LogExtent log;
  private final BackgroundWork background;
  private final CheckpointCommit checkpoints;
  private final boolean leading;
  private boolean restoring;

  FirnCommitter(JobConfig config, Stores stores, CommitterInitContext context) {
    this.stores = stores;
    Epoch epoch = Epoch.join(stores.jdbi(), context.getJobInfo().getJobId().toHexString());
    // The other subtasks get only restored committables, after a rescale.
    leading = context.getTaskInfo().getIndexOfThisSubtask() == 0;
    if (leading) {
      epoch = epoch.withNextTurn(stores.jdbi());
    }
    log = LogExtent.checkedAgainstLedger(config, stores);
    restoring = context.getRestoredCheckpointId().isPresent();
    background = new BackgroundWork(config, stores, epoch);
    checkpoints = new CheckpointCommit(stores.jdbi(), stores.catalog(), background.publisher());
  }

  @Override
  public void commit(Collection<CommitRequest<Committable>> requests) {
    List<Committable> committables = requests.stream().map(CommitRequest::getCommittable).toList();
    if (restoring) {
      restoring = false;
      checkLogReachesBackTo(committables);
    }
    checkpoints.commit(committables);
    if (leading) {
      background.wake();
    }
  }

  private void checkLogReachesBackTo(List<Committable> restored) {
    LogOffsets read = new LogOffsets();
    for (Committable committable : restored) {
      read.addAll(committable.previous());
      read.addAll(committable.offsets());
    }
    read.byPartition()
        .forEach(
            (partition, offsets) -> {
              if (offsets.end() < log.starts().getOrDefault(partition, 0L)) {
                throw new StateMismatchException("The Flink state is older than the log");
              }
            });
  }

  @Override
  public void close() {
    try (stores) {
      background.close();
    }
  }
}
