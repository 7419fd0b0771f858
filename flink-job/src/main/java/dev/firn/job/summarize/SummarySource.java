package dev.firn.job.summarize;

import dev.firn.job.config.JobConfig;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.flink.api.connector.source.Boundedness;
import org.apache.flink.api.connector.source.ReaderOutput;
import org.apache.flink.api.connector.source.Source;
import org.apache.flink.api.connector.source.SourceReader;
import org.apache.flink.api.connector.source.SourceReaderContext;
import org.apache.flink.api.connector.source.SourceSplit;
import org.apache.flink.api.connector.source.SplitEnumerator;
import org.apache.flink.api.connector.source.SplitEnumeratorContext;
import org.apache.flink.connector.base.source.reader.synchronization.FutureCompletingBlockingQueue;
import org.apache.flink.core.io.InputStatus;
import org.apache.flink.core.io.SimpleVersionedSerializer;
import org.jspecify.annotations.Nullable;

/**
 * Hands a {@link TableFollower}'s updates to Flink. The reading is done on other threads, so a
 * checkpoint waits for one update's statement at most. It has neither splits nor state.
 */
final class SummarySource
    implements Source<SummaryUpdate, SummarySource.Nothing, SummarySource.Nothing> {
  private static final long serialVersionUID = 1;

  private final JobConfig config;

  record Nothing() implements SourceSplit {
    @Override
    public String splitId() {
      return "";
    }
  }

  SummarySource(JobConfig config) {
    this.config = config;
  }

  @Override
  public Boundedness getBoundedness() {
    return Boundedness.CONTINUOUS_UNBOUNDED;
  }

  @Override
  public SourceReader<SummaryUpdate, Nothing> createReader(SourceReaderContext context) {
    return new Reader(config);
  }

  @Override
  public SplitEnumerator<Nothing, Nothing> createEnumerator(
      SplitEnumeratorContext<Nothing> context) {
    return new NoSplits();
  }

  @Override
  public SplitEnumerator<Nothing, Nothing> restoreEnumerator(
      SplitEnumeratorContext<Nothing> context, Nothing state) {
    return new NoSplits();
  }

  @Override
  public SimpleVersionedSerializer<Nothing> getSplitSerializer() {
    return new NoBytes();
  }

  @Override
  public SimpleVersionedSerializer<Nothing> getEnumeratorCheckpointSerializer() {
    return new NoBytes();
  }

  private static final class Reader implements SourceReader<SummaryUpdate, Nothing> {
    private final FutureCompletingBlockingQueue<SummaryUpdate> updates =
        new FutureCompletingBlockingQueue<>(4);
    private final TableFollower follower;

    Reader(JobConfig config) {
      follower = new TableFollower(config, this::put);
    }

    /** The queue gives each thread a place to wait. One place does, if they take turns. */
    private synchronized void put(SummaryUpdate update) throws InterruptedException {
      updates.put(0, update);
    }

    @Override
    public void start() {
      follower.start();
    }

    @Override
    public InputStatus pollNext(ReaderOutput<SummaryUpdate> output) {
      SummaryUpdate update = updates.poll();
      if (update == null) {
        return InputStatus.NOTHING_AVAILABLE;
      }
      output.collect(update);
      return InputStatus.MORE_AVAILABLE;
    }

    @Override
    public CompletableFuture<Void> isAvailable() {
      return updates.getAvailabilityFuture();
    }

    @Override
    public List<Nothing> snapshotState(long checkpointId) {
      return List.of();
    }

    @Override
    public void addSplits(List<Nothing> splits) {}

    @Override
    public void notifyNoMoreSplits() {}

    @Override
    public void close() {
      follower.close();
    }
  }

  private static final class NoSplits implements SplitEnumerator<Nothing, Nothing> {
    @Override
    public void start() {}

    @Override
    public void handleSplitRequest(int subtask, @Nullable String host) {}

    @Override
    public void addSplitsBack(List<Nothing> splits, int subtask) {}

    @Override
    public void addReader(int subtask) {}

    @Override
    public Nothing snapshotState(long checkpointId) {
      return new Nothing();
    }

    @Override
    public void close() {}
  }

  private static final class NoBytes implements SimpleVersionedSerializer<Nothing> {
    @Override
    public int getVersion() {
      return 1;
    }

    @Override
    public byte[] serialize(Nothing nothing) {
      return new byte[0];
    }

    @Override
    public Nothing deserialize(int version, byte[] bytes) {
      return new Nothing();
    }
  }
}
