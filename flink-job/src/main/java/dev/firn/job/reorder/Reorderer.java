package dev.firn.job.reorder;

import dev.firn.core.batch.BatchHeader;
import dev.firn.job.config.JobConfig;
import dev.firn.job.envelope.Envelope;
import dev.firn.job.envelope.EnvelopeSerializer;
import dev.firn.job.envelope.JsonState;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.flink.api.common.functions.RuntimeContext;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.typeutils.base.StringSerializer;
import org.apache.flink.streaming.api.TimerService;
import org.apache.flink.util.Collector;

/** Holds a stream's early batches in keyed state until {@link StreamOrder} lets them go. */
public final class Reorderer {
  /** Idle deadlines are rounded up to this, so that a busy stream sets few timers. */
  private static final long IDLE_STEP_MILLIS = 3_600_000;

  private final JobConfig.Streams limits;
  private final JsonState<StreamOrder> orders;
  private final MapState<String, Envelope> held;

  /** For the gauge only. It lacks restored batches, which wait one gap timeout at most. */
  private final Set<String> heldNames = ConcurrentHashMap.newKeySet();

  public Reorderer(RuntimeContext context, JobConfig.Streams limits) {
    this.limits = limits;
    context.getMetricGroup().gauge("waitingBatches", heldNames::size);
    orders = new JsonState<>(context, "order-v1", StreamOrder.class, StreamOrder::new);
    held =
        context.getMapState(
            new MapStateDescriptor<>(
                "held-v1", StringSerializer.INSTANCE, EnvelopeSerializer.INSTANCE));
  }

  public void add(
      Envelope batch, BatchHeader header, long time, TimerService timers, Collector<Envelope> out)
      throws Exception {
    if (header.flush()) {
      flush(out);
    }
    Long sequence = header.sequence();
    if (sequence == null) {
      out.collect(batch);
      return;
    }
    StreamOrder order = orders.get();
    StreamOrder.Entry entry =
        new StreamOrder.Entry(
            sequence,
            batch.last().partition() + "/" + batch.last().offset(),
            time + limits.gapTimeout().toMillis(),
            batch instanceof Envelope.Duplicate);
    List<StreamOrder.Entry> released = order.add(entry, header.committedSequence(), limits);
    for (StreamOrder.Entry next : released) {
      out.collect(next.equals(entry) ? batch : take(next));
    }
    if (!released.contains(entry)) {
      held.put(entry.name(), batch);
      heldNames.add(entry.name());
      timers.registerEventTimeTimer(entry.deadline());
    }
    long idleAfter = entry.deadline() + limits.deduplicationWindow().toMillis();
    if (idleAfter > order.idleDeadline) {
      order.idleDeadline = (idleAfter / IDLE_STEP_MILLIS + 1) * IDLE_STEP_MILLIS;
      timers.registerEventTimeTimer(order.idleDeadline);
    }
    orders.set(order);
  }

  public void expire(long time, Collector<Envelope> out) throws Exception {
    StreamOrder order = orders.get();
    if (order.hasWaiting()) {
      for (StreamOrder.Entry next : order.expire(time)) {
        out.collect(take(next));
      }
      orders.set(order);
    } else if (order.idleDeadline == time) {
      orders.clear();
    }
  }

  private void flush(Collector<Envelope> out) throws Exception {
    StreamOrder order = orders.get();
    if (order.hasWaiting()) {
      for (StreamOrder.Entry next : order.expire(Long.MAX_VALUE)) {
        out.collect(take(next));
      }
      orders.set(order);
    }
  }

  private Envelope take(StreamOrder.Entry entry) throws Exception {
    Envelope batch = held.get(entry.name());
    held.remove(entry.name());
    heldNames.remove(entry.name());
    return batch;
  }
}
