package dev.firn.job.sink;

import dev.firn.job.commit.Committable;
import dev.firn.job.envelope.Envelope;
import dev.firn.job.write.EnvelopeWriter;
import java.io.IOException;
import java.util.Collection;
import org.apache.flink.api.connector.sink2.CommittingSinkWriter;
import org.apache.flink.metrics.Counter;
import org.apache.flink.metrics.MetricGroup;

/** Counts what a writer takes, and reports why it fails. */
final class ObservedWriter implements CommittingSinkWriter<Envelope, Committable> {
  private final EnvelopeWriter writer;
  private final FaultReporter faults;
  private final Counter batches;

  ObservedWriter(EnvelopeWriter writer, FaultReporter faults, MetricGroup metrics) {
    this.writer = writer;
    this.faults = faults;
    this.batches = metrics.counter("orderedBatches");
  }

  @Override
  public void write(Envelope envelope, Context context) throws IOException {
    try {
      writer.write(envelope, context);
    } catch (IOException | RuntimeException e) {
      faults.taskFailed(e);
      throw e;
    }
    if (envelope instanceof Envelope.Rows) {
      batches.inc();
    }
  }

  @Override
  public void flush(boolean endOfInput) {
    writer.flush(endOfInput);
  }

  @Override
  public Collection<Committable> prepareCommit() throws IOException {
    try {
      return writer.prepareCommit();
    } catch (IOException | RuntimeException e) {
      faults.taskFailed(e);
      throw e;
    }
  }

  @Override
  public void close() {
    writer.close();
  }
}
