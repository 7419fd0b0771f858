package dev.firn.job.summarize;

import com.google.common.util.concurrent.MoreExecutors;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.columns.MetricColumns;
import dev.firn.job.config.JobConfig;
import dev.firn.job.config.Stores;
import dev.firn.job.files.FileIndex;
import dev.firn.job.summarize.SummaryStore.Progress;
import dev.firn.job.summarize.SummaryUpdate.Part;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.apache.iceberg.Snapshot;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Brings each metrics table's summaries up to its newest snapshot. A round covers all commits since
 * the last, so a slow one makes the next longer and leaves no backlog.
 */
final class TableFollower implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(TableFollower.class);
  private static final Duration POLL_INTERVAL = Duration.ofMillis(100);
  private static final Duration LONGEST_BACKOFF = Duration.ofMinutes(5);
  private static final Duration STOP_WAIT = Duration.ofSeconds(10);
  private static final int THREADS = 3;
  private static final int SERIES_IN_MEMORY = 250_000;

  private final Stores stores;
  private final SummaryStore store;
  private final FileIndex index;
  private final Updates.Output output;
  private final int snapshotsToKeep;
  private final ScheduledExecutorService poller =
      Executors.newSingleThreadScheduledExecutor(threads("follow"));
  private final ThreadPoolExecutor workers =
      new ThreadPoolExecutor(
          THREADS, THREADS, 0, TimeUnit.SECONDS, new LinkedBlockingQueue<>(), threads("summarize"));
  private Map<UUID, Followed> tables = Map.of();
  private boolean failing;

  TableFollower(JobConfig config, Updates.Output output) {
    this.stores = new Stores(config);
    this.store = new SummaryStore(stores.jdbi());
    this.index = new FileIndex(stores.warehouse().io());
    this.output = output;
    this.snapshotsToKeep = config.maintenance().snapshotsToKeep();
  }

  @SuppressWarnings("FutureReturnValueIgnored") // poll reports the failures.
  void start() {
    poller.scheduleWithFixedDelay(this::poll, 0, POLL_INTERVAL.toMillis(), TimeUnit.MILLISECONDS);
  }

  private void poll() {
    try {
      Map<UUID, Followed> live = new HashMap<>();
      for (Progress progress : store.progress()) {
        Followed table = tables.getOrDefault(progress.table().id(), new Followed());
        live.put(progress.table().id(), table);
        table.startIfDue(progress);
      }
      tables = live;
      failing = false;
    } catch (RuntimeException | OutOfMemoryError e) {
      if (!failing && !poller.isShutdown()) {
        LOG.warn("Cannot list the metrics tables; trying on", e);
      }
      failing = true;
    }
  }

  /** One table's rounds. While {@code busy}, only the worker touches the fields after it. */
  private final class Followed {
    private @Nullable Pace pace;
    private volatile boolean busy;
    private String metadataLocation = "";
    private long sent;
    private int failures;
    private long retryAt = System.nanoTime();

    void startIfDue(Progress progress) {
      if (pace != null) {
        pace.see(progress, !workers.getQueue().isEmpty());
      }
      if (busy || System.nanoTime() - retryAt < 0) {
        return;
      }
      // A round builds on the one before, so that must be stored, or overtaken by another job's.
      boolean settled = progress.complete() >= sent || progress.started() > sent;
      boolean changed = !progress.table().metadataLocation().equals(metadataLocation);
      if (settled && changed) {
        busy = true;
        Pace ofRound = new Pace(progress, snapshotsToKeep);
        pace = ofRound;
        workers.execute(() -> attempt(progress, ofRound));
      }
    }

    private void attempt(Progress progress, Pace ofRound) {
      try {
        TableVersion table = stores.catalog().load(progress.table());
        Snapshot snapshot = table.metadata().currentSnapshot();
        if (snapshot != null && snapshot.sequenceNumber() > progress.complete()) {
          round(table, snapshot.sequenceNumber(), progress.complete(), ofRound::pause);
          sent = snapshot.sequenceNumber();
        }
        metadataLocation = progress.table().metadataLocation();
        failures = 0;
      } catch (RuntimeException | OutOfMemoryError e) {
        long backoff = POLL_INTERVAL.toNanos() << Math.min(++failures, 20);
        retryAt = System.nanoTime() + Math.min(backoff, LONGEST_BACKOFF.toNanos());
        if (!workers.isShutdown()) {
          LOG.error("Summarizing {} failed and will be retried", progress.table().name(), e);
        }
      } finally {
        busy = false;
      }
    }

    private void round(TableVersion table, long sequenceNumber, long since, Runnable pause) {
      Updates updates = new Updates(table.id(), sequenceNumber, output, pause);
      if (!MetricColumns.areIn(table)) {
        updates.send(Part.LAST_OF_ALL);
        return;
      }
      Summarizer summarizer = new Summarizer(table, index, SERIES_IN_MEMORY, updates::add);
      // A failure that repeats may lie in an old snapshot, which the table itself does not need.
      Optional<RowChanges> changes =
          since == 0 || failures > 1
              ? Optional.empty()
              : RowChanges.since(since, table.metadata(), index);
      if (changes.isPresent()) {
        summarizer.changedSeries(
            changes.get(), since, series -> store.find(table.id(), series, pause));
        updates.send(Part.LAST);
      } else {
        summarizer.everySeries();
        updates.send(Part.LAST_OF_ALL);
      }
    }
  }

  private static ThreadFactory threads(String name) {
    return new ThreadFactoryBuilder().setNameFormat("firn-" + name + "-%d").setDaemon(true).build();
  }

  @Override
  public void close() {
    List<ExecutorService> executors = List.of(poller, workers);
    executors.forEach(ExecutorService::shutdownNow);
    executors.forEach(executor -> MoreExecutors.shutdownAndAwaitTermination(executor, STOP_WAIT));
    stores.close();
  }
}
