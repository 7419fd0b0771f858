package dev.firn.job.sequence;

import dev.firn.job.assemble.Assembler;
import dev.firn.job.config.JobConfig;
import dev.firn.job.deduplicate.Deduplicator;
import dev.firn.job.envelope.Envelope;
import dev.firn.job.reorder.Reorderer;
import java.util.Optional;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.streaming.api.TimerService;
import org.apache.flink.streaming.api.functions.KeyedProcessFunction;
import org.apache.flink.util.Collector;

/** Assembles, deduplicates and reorders in one operator, since all three are keyed by stream. */
@SuppressWarnings("NullAway.Init")
public final class StreamFunction extends KeyedProcessFunction<String, Envelope, Envelope> {
  private static final long serialVersionUID = 1;

  private final JobConfig.Streams limits;
  private transient Assembler assembler;
  private transient Deduplicator deduplicator;
  private transient Reorderer reorderer;

  public StreamFunction(JobConfig.Streams limits) {
    this.limits = limits;
  }

  /** Savepoints hold these keys. What belongs to no stream keeps no state. */
  public static String key(Envelope envelope) {
    return envelope instanceof Envelope.Rows rows
        ? rows.header().table().project() + "/" + rows.header().stream()
        : Integer.toString(envelope.last().partition());
  }

  @Override
  public void open(OpenContext unused) {
    assembler = new Assembler(getRuntimeContext());
    deduplicator = new Deduplicator(getRuntimeContext(), limits.deduplicationWindow());
    reorderer = new Reorderer(getRuntimeContext(), limits);
  }

  @Override
  public void processElement(Envelope envelope, Context context, Collector<Envelope> out)
      throws Exception {
    if (!(envelope instanceof Envelope.Rows part)) {
      out.collect(envelope);
      return;
    }
    TimerService timers = context.timerService();
    Optional<Envelope.Rows> whole = assembler.add(part, timers);
    if (whole.isEmpty()) {
      return;
    }
    Envelope checked = deduplicator.check(whole.get(), timers);
    if (checked instanceof Envelope.Rows rows) {
      reorderer.add(rows, rows.header(), part.time(), timers, out);
    } else if (checked instanceof Envelope.Duplicate duplicate) {
      reorderer.add(duplicate, duplicate.header(), part.time(), timers, out);
    } else {
      out.collect(checked);
    }
  }

  @Override
  public void onTimer(long time, OnTimerContext context, Collector<Envelope> out) throws Exception {
    assembler.expire(time, context.timerService()).forEach(out::collect);
    deduplicator.expire(time);
    reorderer.expire(time, out);
  }
}
