package dev.firn.job.assemble;

import com.google.common.primitives.Bytes;
import dev.firn.core.batch.LogRecord;
import dev.firn.core.ledger.LogOffset;
import dev.firn.job.envelope.Envelope;
import dev.firn.job.envelope.EnvelopeSerializer;
import dev.firn.job.envelope.JsonState;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.apache.flink.api.common.functions.RuntimeContext;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.typeutils.base.StringSerializer;
import org.apache.flink.streaming.api.TimerService;

/** Joins the parts of a stream's large batches, so that a request is whole or absent. */
public final class Assembler {
  /**
   * Parts are given up after this wait has run out twice, so that one jump of a clock cannot do it.
   * By then their sender has failed the request.
   */
  private static final long WAIT_MILLIS = LogRecord.Part.MAX_SEND_MILLIS + 10_000;

  /** The batches of a stream that lack parts, by ticket. */
  record Unfinished(Map<Long, Partial> batches) {}

  /** The indexes and offsets of the parts that have come. */
  record Partial(Set<Integer> parts, List<LogOffset> offsets, long deadline, boolean overdue) {}

  private final JsonState<Unfinished> unfinished;
  private final MapState<String, Envelope> parts;

  public Assembler(RuntimeContext context) {
    unfinished =
        new JsonState<>(
            context, "unfinished-v1", Unfinished.class, () -> new Unfinished(new HashMap<>()));
    parts =
        context.getMapState(
            new MapStateDescriptor<>(
                "parts-v1", StringSerializer.INSTANCE, EnvelopeSerializer.INSTANCE));
  }

  /** Takes a part, and returns the batch if that was the last one missing. */
  public Optional<Envelope.Rows> add(Envelope.Rows rows, TimerService timers) throws Exception {
    if (rows.part().count() == 1) {
      return Optional.of(rows);
    }
    long ticket = rows.header().ticket();
    Unfinished state = unfinished.get();
    Partial before = state.batches().remove(ticket);
    Set<Integer> have = new TreeSet<>(before == null ? Set.of() : before.parts());
    List<LogOffset> all = new ArrayList<>(before == null ? List.of() : before.offsets());
    have.add(rows.part().index());
    all.add(rows.last());
    parts.put(key(ticket, rows.part().index()), rows);
    Optional<Envelope.Rows> whole = Optional.empty();
    if (have.size() < rows.part().count()) {
      state.batches().put(ticket, new Partial(have, all, deadline(rows.time(), timers), false));
    } else {
      List<byte[]> payloads = new ArrayList<>();
      for (int index : have) {
        payloads.add(((Envelope.Rows) parts.get(key(ticket, index))).part().payload());
        parts.remove(key(ticket, index));
      }
      byte[] payload = Bytes.concat(payloads.toArray(byte[][]::new));
      whole =
          Optional.of(
              new Envelope.Rows(
                  all, rows.time(), new LogRecord.Part(rows.header(), 0, 1, payload)));
    }
    store(state);
    return whole;
  }

  /** Gives up the batches whose time is over. */
  public List<Envelope> expire(long time, TimerService timers) throws Exception {
    Unfinished state = unfinished.get();
    if (state.batches().isEmpty()) {
      return List.of();
    }
    List<Envelope> abandoned = new ArrayList<>();
    for (Map.Entry<Long, Partial> entry : Map.copyOf(state.batches()).entrySet()) {
      long ticket = entry.getKey();
      Partial partial = entry.getValue();
      if (partial.deadline() > time) {
        continue;
      }
      if (partial.overdue()) {
        state.batches().remove(ticket);
        for (int index : partial.parts()) {
          parts.remove(key(ticket, index));
        }
        abandoned.add(new Envelope.Abandoned(partial.offsets()));
      } else {
        long deadline = deadline(time, timers);
        state
            .batches()
            .put(ticket, new Partial(partial.parts(), partial.offsets(), deadline, true));
      }
    }
    store(state);
    return abandoned;
  }

  private static long deadline(long time, TimerService timers) {
    long deadline = Math.max(time, timers.currentWatermark()) + WAIT_MILLIS;
    timers.registerEventTimeTimer(deadline);
    return deadline;
  }

  private void store(Unfinished state) throws Exception {
    if (state.batches().isEmpty()) {
      unfinished.clear();
    } else {
      unfinished.set(state);
    }
  }

  private static String key(long ticket, int index) {
    return ticket + "/" + index;
  }
}
