package dev.firn.job.source;

import com.google.common.base.Throwables;
import dev.firn.core.ledger.JobFaults;
import dev.firn.job.commit.StateMismatchException;
import dev.firn.job.config.JobConfig;
import dev.firn.job.config.Stores;
import dev.firn.job.envelope.Envelope;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.flink.api.connector.source.ReaderOutput;
import org.apache.flink.api.connector.source.SourceEvent;
import org.apache.flink.api.connector.source.SourceReader;
import org.apache.flink.connector.kafka.source.split.KafkaPartitionSplit;
import org.apache.flink.core.io.InputStatus;
import org.apache.flink.runtime.execution.SuppressRestartsException;
import org.apache.kafka.clients.consumer.OffsetOutOfRangeException;

/**
 * Kafka's reader, but an offset that Kafka no longer has ends the job with the reason. Flink would
 * restart it for ever, each time perhaps before the committer has looked at the log.
 */
final class CheckedReader implements SourceReader<Envelope, KafkaPartitionSplit> {
  private final SourceReader<Envelope, KafkaPartitionSplit> kafka;
  private final JobConfig config;

  CheckedReader(SourceReader<Envelope, KafkaPartitionSplit> kafka, JobConfig config) {
    this.kafka = kafka;
    this.config = config;
  }

  @Override
  public InputStatus pollNext(ReaderOutput<Envelope> output) throws Exception {
    try {
      return kafka.pollNext(output);
    } catch (RuntimeException e) {
      if (Throwables.getRootCause(e) instanceof OffsetOutOfRangeException gone) {
        throw explain(gone);
      }
      throw e;
    }
  }

  private RuntimeException explain(OffsetOutOfRangeException gone) {
    try (Stores stores = new Stores(config)) {
      JobFaults faults = new JobFaults(stores.jdbi());
      try {
        LogExtent.checkedAgainstLedger(config, stores);
      } catch (SuppressRestartsException lost) {
        faults.record(
            JobFaults.Kind.LOG_LOST,
            "",
            String.valueOf(Throwables.getRootCause(lost).getMessage()));
        return lost;
      }
      StateMismatchException old =
          new StateMismatchException(
              "The Flink state is older than the log, which lacks "
                  + gone.offsetOutOfRangePartitions());
      faults.record(JobFaults.Kind.STATE_MISMATCH, "", String.valueOf(old.getMessage()));
      return old;
    }
  }

  @Override
  public void start() {
    kafka.start();
  }

  @Override
  public List<KafkaPartitionSplit> snapshotState(long checkpointId) {
    return kafka.snapshotState(checkpointId);
  }

  @Override
  public CompletableFuture<Void> isAvailable() {
    return kafka.isAvailable();
  }

  @Override
  public void addSplits(List<KafkaPartitionSplit> splits) {
    kafka.addSplits(splits);
  }

  @Override
  public void notifyNoMoreSplits() {
    kafka.notifyNoMoreSplits();
  }

  @Override
  public void handleSourceEvents(SourceEvent event) {
    kafka.handleSourceEvents(event);
  }

  @Override
  public void notifyCheckpointComplete(long checkpointId) throws Exception {
    kafka.notifyCheckpointComplete(checkpointId);
  }

  @Override
  public void notifyCheckpointAborted(long checkpointId) throws Exception {
    kafka.notifyCheckpointAborted(checkpointId);
  }

  @Override
  public void pauseOrResumeSplits(Collection<String> toPause, Collection<String> toResume) {
    kafka.pauseOrResumeSplits(toPause, toResume);
  }

  @Override
  public void close() throws Exception {
    kafka.close();
  }
}
