package dev.firn.job.deduplicate;

import dev.firn.core.batch.BatchHeader;
import dev.firn.core.batch.LogRecordCodec;
import dev.firn.job.envelope.Envelope;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.apache.flink.api.common.functions.RuntimeContext;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.typeinfo.PrimitiveArrayTypeInfo;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.streaming.api.TimerService;

/**
 * Remembers a stream's batches for a window of event time. State TTL would not do: it runs on the
 * wall clock, so an outage would use the window up.
 */
public final class Deduplicator {
  private static final int HASH = 0;
  private static final int SEQUENCE = 1;
  private static final int EXPIRY = 2;

  private final long windowMillis;
  private final MapState<String, long[]> seen;
  private final MapState<Long, List<String>> expiries;

  public Deduplicator(RuntimeContext context, Duration window) {
    windowMillis = window.toMillis();
    seen =
        context.getMapState(
            new MapStateDescriptor<>(
                "seen-v1", Types.STRING, PrimitiveArrayTypeInfo.LONG_PRIMITIVE_ARRAY_TYPE_INFO));
    expiries =
        context.getMapState(
            new MapStateDescriptor<>("expiries-v1", Types.LONG, Types.LIST(Types.STRING)));
  }

  /** Returns the batch if it is new, else what stands in for it. */
  public Envelope check(Envelope.Rows batch, TimerService timers) throws Exception {
    BatchHeader header = batch.header();
    String identity = header.identity();
    if (identity == null) {
      return batch;
    }
    long[] original = seen.get(identity);
    // In a replay the timers lag behind the records, and must not change what counts as new.
    if (original == null || original[EXPIRY] < batch.time()) {
      Long sequence = header.sequence();
      long expiry = batch.time() + windowMillis(header);
      seen.put(
          identity, new long[] {header.contentHash(), sequence == null ? -1 : sequence, expiry});
      // A timer carries only its time, so batches that expire together share one entry.

      List<String> expiring = new ArrayList<>(expiringAt(expiry));
      expiring.add(identity);
      expiries.put(expiry, expiring);
      timers.registerEventTimeTimer(expiry);
      return batch;
    }
    if (original[HASH] != header.contentHash()) {
      return new Envelope.Rejected(
          batch.offsets(),
          LogRecordCodec.encode(batch.part()),
          "An earlier batch of this stream had the same id and other content");
    }
    return new Envelope.Duplicate(
        batch.offsets(), header.withSequence(original[SEQUENCE] < 0 ? null : original[SEQUENCE]));
  }

  public void expire(long time) throws Exception {
    for (String identity : expiringAt(time)) {
      long[] batch = seen.get(identity);
      if (batch != null && batch[EXPIRY] == time) {
        seen.remove(identity);
      }
    }
    expiries.remove(time);
  }

  /** Never above the job's own window, which is how far a replay and the log reach back. */
  private long windowMillis(BatchHeader header) {
    long asked = TimeUnit.SECONDS.toMillis(header.windowSeconds());
    return asked > 0 ? Math.min(asked, windowMillis) : windowMillis;
  }

  private List<String> expiringAt(long time) throws Exception {
    return Objects.requireNonNullElse(expiries.get(time), List.of());
  }
}
