package dev.firn.control.export;

import dev.firn.control.history.Pins;
import dev.firn.control.history.TableSnapshot;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.Closeable;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.JdbiException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Admits streamed exports, and keeps the pins of those that are running. Thread-safe. */
final class StreamSlots {
  private static final Logger LOG = LoggerFactory.getLogger(StreamSlots.class);

  /** Outlasts an outage of Postgres, and bounds what a dead replica holds on to. */
  private static final Duration PIN_LIFETIME = Duration.ofMinutes(10);

  private final Jdbi jdbi;
  private final int limit;
  private final Semaphore free;
  private final Set<Slot> taken = ConcurrentHashMap.newKeySet();

  StreamSlots(Jdbi jdbi, int limit) {
    this.jdbi = jdbi;
    this.limit = limit;
    this.free = new Semaphore(limit);
  }

  Slot take() {
    if (!free.tryAcquire()) {
      throw new FirnException(
              ErrorCode.UNAVAILABLE,
              "The server is running its limit of "
                  + limit
                  + " exports: try again, or use an export job")
          .with("setting", "export.max_concurrent")
          .with("limit", limit)
          .withRetryAfter(Duration.ofSeconds(5));
    }
    Slot slot = new Slot();
    taken.add(slot);
    return slot;
  }

  void renewPins() {
    List<Long> pins = taken.stream().flatMap(slot -> slot.pins.stream()).toList();
    if (!pins.isEmpty()) {
      jdbi.useHandle(handle -> Pins.renew(handle, pins, PIN_LIFETIME));
    }
  }

  /** May be closed more than once. */
  final class Slot implements Closeable {
    private volatile List<Long> pins = List.of();

    void pin(List<TableSnapshot> tables) {
      pins =
          jdbi.inTransaction(
              handle ->
                  tables.stream().map(table -> Pins.take(handle, table, PIN_LIFETIME)).toList());
    }

    @Override
    public void close() {
      if (!taken.remove(this)) {
        return;
      }
      free.release();
      try {
        if (!pins.isEmpty()) {
          jdbi.useHandle(handle -> Pins.release(handle, pins));
        }
      } catch (JdbiException e) {
        LOG.info("An export's pins are left to expire: {}", e.toString());
      }
    }
  }
}
