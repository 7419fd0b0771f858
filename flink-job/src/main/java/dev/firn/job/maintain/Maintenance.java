package dev.firn.job.maintain;

import dev.firn.core.catalog.TablePointer;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.ledger.TableTasks;
import dev.firn.job.commit.ConflictException;
import dev.firn.job.config.JobConfig;
import dev.firn.job.config.Stores;
import dev.firn.job.files.FileIndex;
import dev.firn.job.files.ParquetFiles;
import dev.firn.job.files.TableFiles;
import dev.firn.job.maintain.CompactionPlanner.Effort;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import org.apache.iceberg.DataFile;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Decides what upkeep is due. One thread makes all calls. */
public final class Maintenance {
  private static final Logger LOG = LoggerFactory.getLogger(Maintenance.class);

  /**
   * A routine compaction of more than this waits a while once it is due. A burst of rows then has
   * the processors to itself, and its files are merged in one go.
   */
  private static final long LARGE_BYTES = 4L << 20;

  private static final Duration LARGE_DELAY = Duration.ofMinutes(1);

  private final Stores stores;
  private final FileIndex index;
  private final Compactor compactor;
  private final Sweeper sweeper;
  private final LedgerExpiry ledgerExpiry;
  private final CompactionPlanner planner;
  private final Set<UUID> changed;
  private final Map<UUID, Long> largeDueSinceNanos = new HashMap<>();
  private Map<UUID, Long> sequenceNumbersAtLastSweep = Map.of();

  /** {@code changed} is where the publisher puts the ids of the tables that it commits to. */
  public Maintenance(
      JobConfig config,
      Stores stores,
      FileIndex index,
      Compactor compactor,
      Sweeper sweeper,
      Set<UUID> changed) {
    this.stores = stores;
    this.index = index;
    this.compactor = compactor;
    this.sweeper = sweeper;
    this.changed = changed;
    ledgerExpiry = new LedgerExpiry(stores.jdbi(), config);
    planner = new CompactionPlanner(config.maintenance());
  }

  /** One round of compaction for each table that has changed. Its commits call for the next. */
  public void compactChangedTables() {
    for (UUID table : List.copyOf(changed)) {
      changed.remove(table);
      isolated(table, () -> compact(table, Effort.ROUTINE, Long.MAX_VALUE));
    }
  }

  /** Sweeps every table, and tidies the partitions that took no rows since the last time. */
  public void sweepAllTables() {
    ledgerExpiry.run();
    sweeper
        .droppedTables()
        .forEach((table, location) -> isolated(table, () -> sweeper.sweepDropped(table, location)));
    Map<UUID, Long> sequenceNumbers = new HashMap<>();
    for (TablePointer pointer : stores.catalog().state().tables()) {
      isolated(
          pointer.id(),
          () -> {
            TableVersion table = stores.catalog().load(pointer);
            sequenceNumbers.put(table.id(), table.metadata().lastSequenceNumber());
            compact(
                table.id(), Effort.QUIET, sequenceNumbersAtLastSweep.getOrDefault(table.id(), -1L));
            sweeper.sweep(table);
          });
    }
    sequenceNumbersAtLastSweep = sequenceNumbers;
  }

  /** Does an operator's request: compacts all that the table holds now, then sweeps it. */
  public void run(TableTasks.Task task) {
    Optional<TableVersion> table = stores.catalog().find(task.table());
    if (table.isEmpty()) {
      new TableTasks(stores.jdbi()).fail(task.id(), ErrorCode.NOT_FOUND, "The table was dropped");
      return;
    }
    long asked = table.get().metadata().lastSequenceNumber();
    // Bounded, because deletes that keep coming would always leave something to fold.
    int rounds = index.filesOf(table.get()).data().size() + 1;
    while (rounds > 0 && compact(task.table(), Effort.FULL, asked)) {
      rounds--;
    }
    ledgerExpiry.run();
    sweeper.sweep(table.get());
    long commitId = stores.ledger().lastCommitOf(task.table()).orElse(0L);
    stores.jdbi().useHandle(handle -> TableTasks.complete(handle, task.id(), 0, commitId));
  }

  /** Makes at most one compaction in each partition. False if none was called for. */
  private boolean compact(UUID id, Effort effort, long upToSequenceNumber) {
    Optional<TableVersion> table = stores.catalog().find(id);
    if (table.isEmpty()) {
      return false;
    }
    TableFiles files = index.filesOf(table.get());
    boolean planned = false;
    Long dueSince = largeDueSinceNanos.remove(id);
    boolean largeWaits =
        effort == Effort.ROUTINE
            && (dueSince == null || System.nanoTime() - dueSince < LARGE_DELAY.toNanos());
    for (TableFiles.Group group : files.groups().values()) {
      List<DataFile> older =
          group.data().stream()
              .filter(file -> file.dataSequenceNumber() <= upToSequenceNumber)
              .toList();
      if (effort == Effort.QUIET && older.size() < group.data().size()) {
        continue;
      }
      Optional<CompactionPlanner.Plan> plan =
          planner.plan(
              new TableFiles.Group(older, group.deletes()),
              file -> files.deletedIn(file).getLongCardinality(),
              effort);
      if (plan.isPresent() && largeWaits && plan.get().bytes() > LARGE_BYTES) {
        largeDueSinceNanos.put(id, dueSince == null ? System.nanoTime() : dueSince);
        changed.add(id);
      } else if (plan.isPresent()) {
        planned = true;
        try {
          compactor.compact(files, plan.get());
        } catch (ConflictException e) {
          LOG.info(
              "A compaction of {} will be planned anew: {}", table.get().name(), e.getMessage());
          changed.add(id);
        }
      }
    }
    return planned;
  }

  private static void isolated(UUID table, Runnable work) {
    ParquetFiles.checkNotCancelled(0);
    try {
      work.run();
    } catch (RuntimeException e) {
      ParquetFiles.checkNotCancelled(0);
      LOG.error("Maintenance of table {} failed", table, e);
    }
  }
}
