package dev.firn.cli.stack;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryUsage;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;

/**
 * Keeps resident memory in step with live data, however long a load lasts.
 *
 * <p>The parallel collector leaves the old generation alone until it is full. Batches that were in
 * flight during a few young collections end up there, and would in time touch all of its pages.
 */
final class OldGarbage {
  private static final String PARALLEL_OLD_GENERATION = "PS Old Gen";

  /** A full collection pauses everything, so a smaller gain than this share is not worth one. */
  private static final int LEAST_SHARE_OF_GENERATION = 3;

  private OldGarbage() {}

  /** Does nothing under another collector. */
  @SuppressWarnings("FutureReturnValueIgnored") // It runs for as long as the process.
  static void collectEarly() {
    for (MemoryPoolMXBean pool : ManagementFactory.getMemoryPoolMXBeans()) {
      if (pool.getName().equals(PARALLEL_OLD_GENERATION)) {
        Executors.newSingleThreadScheduledExecutor(
                new ThreadFactoryBuilder()
                    .setNameFormat("firn-old-garbage")
                    .setDaemon(true)
                    .build())
            .scheduleWithFixedDelay(() -> collectIfDue(pool), 1, 1, TimeUnit.SECONDS);
      }
    }
  }

  private static void collectIfDue(MemoryPoolMXBean pool) {
    MemoryUsage now = pool.getUsage();
    if (isDue(now.getUsed(), pool.getCollectionUsage().getUsed(), now.getMax())) {
      System.gc();
    }
  }

  /** {@code survived} is what the last full collection left. */
  static boolean isDue(long used, long survived, long capacity) {
    return used - survived > Math.max(survived, capacity / LEAST_SHARE_OF_GENERATION);
  }
}
