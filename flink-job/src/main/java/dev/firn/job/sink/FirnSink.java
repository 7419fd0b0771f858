package dev.firn.job.sink;

import dev.firn.job.commit.Committable;
import dev.firn.job.config.JobConfig;
import dev.firn.job.config.Stores;
import dev.firn.job.envelope.Envelope;
import dev.firn.job.write.EnvelopeWriter;
import java.util.function.Function;
import org.apache.flink.api.connector.sink2.Committer;
import org.apache.flink.api.connector.sink2.CommitterInitContext;
import org.apache.flink.api.connector.sink2.Sink;
import org.apache.flink.api.connector.sink2.SinkWriter;
import org.apache.flink.api.connector.sink2.SupportsCommitter;
import org.apache.flink.api.connector.sink2.WriterInitContext;
import org.apache.flink.core.io.SimpleVersionedSerializer;
import org.apache.flink.streaming.api.connector.sink2.CommittableMessage;
import org.apache.flink.streaming.api.connector.sink2.SupportsPreCommitTopology;
import org.apache.flink.streaming.api.datastream.DataStream;

/** Parallel writers, and one committer for all that they wrote before a checkpoint. */
public final class FirnSink
    implements Sink<Envelope>,
        SupportsCommitter<Committable>,
        SupportsPreCommitTopology<Committable, Committable> {
  private static final long serialVersionUID = 1;

  private final JobConfig config;

  public FirnSink(JobConfig config) {
    this.config = config;
  }

  @Override
  public SinkWriter<Envelope> createWriter(WriterInitContext context) {
    return withStores(
        stores ->
            new ObservedWriter(
                new EnvelopeWriter(stores, context),
                new FaultReporter(stores),
                context.metricGroup()));
  }

  @Override
  public DataStream<CommittableMessage<Committable>> addPreCommitTopology(
      DataStream<CommittableMessage<Committable>> written) {
    return written.global();
  }

  @Override
  public Committer<Committable> createCommitter(CommitterInitContext context) {
    return withStores(
        stores ->
            new ObservedCommitter(
                new FirnCommitter(config, stores, context), new FaultReporter(stores), context));
  }

  @Override
  public SimpleVersionedSerializer<Committable> getWriteResultSerializer() {
    return new CommittableSerializer();
  }

  @Override
  public SimpleVersionedSerializer<Committable> getCommittableSerializer() {
    return new CommittableSerializer();
  }

  private <T> T withStores(Function<Stores, T> owner) {
    Stores stores = new Stores(config);
    try {
      return owner.apply(stores);
    } catch (RuntimeException e) {
      new FaultReporter(stores).taskFailed(e);
      stores.close();
      throw e;
    }
  }
}
