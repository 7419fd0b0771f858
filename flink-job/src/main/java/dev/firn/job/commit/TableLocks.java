package dev.firn.job.commit;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.TreeSet;
import java.util.UUID;
import java.util.concurrent.CancellationException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;

/** A fair lock for each table. These only save wasted work: Postgres decides every race. */
public final class TableLocks {
  private final LoadingCache<UUID, Lock> locks =
      Caffeine.newBuilder().weakValues().build(table -> new ReentrantLock(true));

  private final Duration patience;

  /** Whoever waits longer than this for a lock gets a {@link ConflictException}. */
  public TableLocks(Duration patience) {
    this.patience = patience;
  }

  public <T> T holding(Collection<UUID> tables, Supplier<T> work) {
    List<Lock> held = new ArrayList<>();
    try {
      for (UUID table : new TreeSet<>(tables)) {
        Lock lock = locks.get(table);
        if (!lock.tryLock(patience.toMillis(), TimeUnit.MILLISECONDS)) {
          throw new ConflictException("Table " + table + " is busy");
        }
        held.add(lock);
      }
      return work.get();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CancellationException();
    } finally {
      held.forEach(Lock::unlock);
    }
  }
}
