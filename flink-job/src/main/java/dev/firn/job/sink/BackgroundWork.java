package dev.firn.job.sink;

import com.google.common.util.concurrent.MoreExecutors;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.firn.core.ledger.JobFaults.Kind;
import dev.firn.core.ledger.LogProgress;
import dev.firn.core.ledger.TableTasks;
import dev.firn.job.commit.AttemptChanges;
import dev.firn.job.commit.ConflictException;
import dev.firn.job.commit.Epoch;
import dev.firn.job.commit.Publisher;
import dev.firn.job.commit.StagedChanges;
import dev.firn.job.commit.TableLocks;
import dev.firn.job.config.JobConfig;
import dev.firn.job.config.Stores;
import dev.firn.job.files.FileIndex;
import dev.firn.job.maintain.Compactor;
import dev.firn.job.maintain.Maintenance;
import dev.firn.job.maintain.Sweeper;
import dev.firn.job.resolve.PredicateDelete;
import dev.firn.job.resolve.StagedPublication;
import dev.firn.job.transact.TransactionCommits;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadFactory;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs what must not hold up a checkpoint: staged changes, deletes, transactions and maintenance.
 * All that it has to do is in Postgres, so after a failure or a restart it is simply found again.
 */
final class BackgroundWork implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(BackgroundWork.class);
  private static final int RESOLVER_THREADS = 4;
  private static final int TRANSACTION_THREADS = 4;
  private static final Duration STOP_WAIT = Duration.ofSeconds(10);

  private final Stores stores;
  private final Duration sweepInterval;
  private final Publisher publisher;
  private final TableTasks tasks;
  private final StagedChanges staged;
  private final StagedPublication publication;
  private final PredicateDelete deletes;
  private final TransactionCommits transactions;
  private final Maintenance maintenance;
  private final FaultReporter faults;

  /**
   * Held by whatever changes a table's existing rows, so that they do not undo each other's work.
   */
  private final TableLocks rowLocks = new TableLocks(Duration.ofSeconds(20));

  private final Set<UUID> changedTables = ConcurrentHashMap.newKeySet();
  private final Set<Object> queued = ConcurrentHashMap.newKeySet();
  private final ExecutorService dispatcher = Executors.newSingleThreadExecutor(threads("dispatch"));
  private final ExecutorService resolvers =
      Executors.newFixedThreadPool(RESOLVER_THREADS, threads("resolve"));
  private final ExecutorService transactors =
      Executors.newFixedThreadPool(TRANSACTION_THREADS, threads("transact"));
  private final ExecutorService maintainer =
      Executors.newSingleThreadExecutor(
          new ThreadFactoryBuilder()
              .setThreadFactory(threads("maintain"))
              .setPriority(Thread.MIN_PRIORITY)
              .build());
  private long lastSweepNanos = System.nanoTime();
  private boolean started;

  BackgroundWork(JobConfig config, Stores stores, Epoch epoch) {
    this.stores = stores;
    faults = new FaultReporter(stores);
    JobConfig.Maintenance settings = config.maintenance();
    sweepInterval = settings.sweepInterval();
    FileIndex index = new FileIndex(stores.warehouse().io());
    publisher =
        new Publisher(
            stores.jdbi(), stores.catalog(), epoch, settings.snapshotsToKeep(), changedTables::add);
    tasks = new TableTasks(stores.jdbi());
    staged = new StagedChanges(stores.jdbi());
    publication = new StagedPublication(stores.catalog(), staged, index, publisher);
    deletes = new PredicateDelete(stores.catalog(), tasks, index, publisher);
    transactions = new TransactionCommits(stores, index, publisher, rowLocks);
    maintenance =
        new Maintenance(
            config,
            stores,
            index,
            new Compactor(stores.catalog(), index, publisher, rowLocks),
            new Sweeper(stores, index, epoch, rowLocks, settings.fileGrace()),
            changedTables);
  }

  Publisher publisher() {
    return publisher;
  }

  /** Looks for work. Each checkpoint's commit calls this, so failed work is retried as often. */
  void wake() {
    try {
      dispatcher.execute(() -> attempt("dispatch", this::dispatch));
    } catch (RejectedExecutionException closed) {
      LOG.debug("Woken after closing");
    }
  }

  private void dispatch() {
    if (!started) {
      tasks.failAbandoned();
      stores.catalog().state().tables().forEach(table -> changedTables.add(table.id()));
      started = true;
    }
    // One commit a turn, so that busy tables cannot keep the threads to themselves.
    for (UUID table : staged.waitingTables()) {
      submit(
          resolvers,
          table,
          faults.watching(
              Kind.PUBLICATION,
              table,
              () -> rowLocks.holding(List.of(table), () -> publication.publishNext(table))),
          this::wake);
    }
    List<TableTasks.Task> pending = tasks.pending();
    if (!pending.isEmpty()) {
      LogProgress progress = stores.ledger().progress();
      pending.stream()
          .filter(task -> progress.areVisible(task.table(), task.barrier()))
          .forEach(this::start);
    }
    for (long id : transactions.waiting()) {
      submit(
          transactors,
          "transaction " + id,
          faults.watching(Kind.TRANSACTION, id, () -> transactions.commitIfReady(id)));
    }
    submit(
        resolvers,
        "discard",
        () -> AttemptChanges.discardUnwanted(stores.jdbi(), stores.warehouse().io()));
    submit(maintainer, "compaction", maintenance::compactChangedTables);
    if (System.nanoTime() - lastSweepNanos > sweepInterval.toNanos()) {
      lastSweepNanos = System.nanoTime();
      tasks.failAbandoned();
      submit(maintainer, "sweep", maintenance::sweepAllTables);
    }
  }

  private void start(TableTasks.Task task) {
    switch (task.kind()) {
      case DELETE ->
          submit(
              transactors,
              task.id(),
              () ->
                  rowLocks.holding(
                      List.of(task.table()),
                      () -> {
                        deletes.run(task);
                        return task;
                      }));
      case MAINTAIN -> submit(maintainer, task.id(), () -> maintenance.run(task));
    }
  }

  private void submit(Executor executor, Object name, Runnable work) {
    submit(executor, name, work, () -> {});
  }

  /** Queues work unless the same is queued or running. */
  private void submit(Executor executor, Object name, Runnable work, Runnable afterSuccess) {
    if (queued.add(name)) {
      executor.execute(
          () -> {
            boolean succeeded;
            try {
              succeeded = attempt(name, work);
            } finally {
              queued.remove(name);
            }
            if (succeeded) {
              afterSuccess.run();
            }
          });
    }
  }

  private boolean attempt(Object name, Runnable work) {
    try {
      work.run();
      return true;
    } catch (ConflictException e) {
      LOG.info("Background work {} met a conflict: {}", name, e.getMessage());
    } catch (RuntimeException e) {
      if (!dispatcher.isShutdown()) {
        LOG.error("Background work {} failed and will be retried", name, e);
      }
    }
    return false;
  }

  private static ThreadFactory threads(String name) {
    return new ThreadFactoryBuilder().setNameFormat("firn-" + name + "-%d").setDaemon(true).build();
  }

  @Override
  public void close() {
    List<ExecutorService> executors = List.of(dispatcher, resolvers, transactors, maintainer);
    executors.forEach(ExecutorService::shutdownNow);
    executors.forEach(executor -> MoreExecutors.shutdownAndAwaitTermination(executor, STOP_WAIT));
  }
}
