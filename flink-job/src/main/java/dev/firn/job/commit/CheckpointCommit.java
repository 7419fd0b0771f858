package dev.firn.job.commit;

import dev.firn.core.batch.BatchHeader;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableDraft;
import dev.firn.core.catalog.TablePointer;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.ledger.Ledger;
import dev.firn.core.ledger.LogOffsets;
import dev.firn.job.files.Overlapped;
import dev.firn.job.files.Unpooled;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import org.apache.iceberg.AppendFiles;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Settles one checkpoint in one Postgres transaction.
 *
 * <p>Progress is judged by log offsets alone, never by checkpoint ids or snapshot history. A change
 * whose offsets are settled is skipped, which makes a repeat after any crash or restore harmless.
 * Appends are published here. A change that needs its keys resolved, or whose table fails, is
 * staged, so that it holds up no other table.
 */
public final class CheckpointCommit {
  private static final Logger LOG = LoggerFactory.getLogger(CheckpointCommit.class);

  private final Jdbi jdbi;
  private final Catalog catalog;
  private final Publisher publisher;

  public CheckpointCommit(Jdbi jdbi, Catalog catalog, Publisher publisher) {
    this.jdbi = jdbi;
    this.catalog = catalog;
    this.publisher = publisher;
  }

  public void commit(Collection<Committable> committables) {
    long started = System.nanoTime();
    LogOffsets settled = jdbi.withHandle(Ledger::settled);
    LogOffsets offsets = new LogOffsets();
    Map<Integer, Long> tickTimes = new HashMap<>();
    Map<UUID, List<TableChange>> changes = new LinkedHashMap<>();
    List<TableChange> ofAttempts = new ArrayList<>();
    for (Committable committable : committables) {
      if (!settled.containsAll(committable.previous())) {
        throw new StateMismatchException("The Flink state is ahead of the ledger");
      }
      offsets.addAll(committable.offsets());
      committable.tickTimes().forEach((key, time) -> tickTimes.merge(key, time, Math::max));
      for (TableChange change : committable.changes()) {
        if (!isNew(change, settled)) {
          continue;
        }
        if (change.attempt() != BatchHeader.STREAMED) {
          ofAttempts.add(change);
        } else {
          changes.computeIfAbsent(change.tableId(), unused -> new ArrayList<>()).add(change);
        }
      }
    }
    if (settled.containsAll(offsets)) {
      return;
    }
    publisher.retrying(
        changes.keySet(),
        () -> {
          Plan plan = plan(changes);
          publisher.commit(
              plan.swaps(),
              started,
              (transaction, commitId) -> {
                // An earlier attempt of this job may have got its commit through only now.
                if (!Ledger.settled(transaction).byPartition().equals(settled.byPartition())) {
                  throw new ConflictException("The ledger moved during a checkpoint's commit");
                }
                LedgerRows.settle(transaction, offsets, tickTimes);
                LedgerRows.acknowledge(transaction, plan.published());
                ofAttempts.forEach(change -> AttemptChanges.stage(transaction, change));
                plan.staged().forEach(change -> StagedChanges.stage(transaction, change));
                committables.stream()
                    .flatMap(committable -> committable.deadLetters().stream())
                    .filter(letter -> !settled.contains(letter.offset()))
                    .forEach(letter -> LedgerRows.bury(transaction, letter));
              });
          return plan;
        });
  }

  private static boolean isNew(TableChange change, LogOffsets settled) {
    if (!settled.intersects(change.offsets())) {
      return true;
    }
    if (settled.containsAll(change.offsets())) {
      return false;
    }
    throw new StateMismatchException(
        "Another job has published some of the rows in this state's files for " + change.name());
  }

  private record Plan(
      List<Publisher.Swap> swaps, List<TableChange> published, List<TableChange> staged) {
    static Plan staging(List<TableChange> changes) {
      return new Plan(List.of(), List.of(), changes);
    }
  }

  private Plan plan(Map<UUID, List<TableChange>> changes) {
    Plan all = new Plan(new ArrayList<>(), new ArrayList<>(), new ArrayList<>());
    if (changes.isEmpty()) {
      return all;
    }
    Set<UUID> behind = new StagedChanges(jdbi).waitingTables();
    Map<UUID, TablePointer> tables = catalog.pointers(changes.keySet());
    for (Plan plan :
        Overlapped.map(
            changes.entrySet(),
            table ->
                behind.contains(table.getKey())
                    ? Plan.staging(table.getValue())
                    : plan(tables.get(table.getKey()), table.getValue()))) {
      all.swaps().addAll(plan.swaps());
      all.published().addAll(plan.published());
      all.staged().addAll(plan.staged());
    }
    return all;
  }

  private Plan plan(@Nullable TablePointer pointer, List<TableChange> changes) {
    // Rows for a table that was dropped meanwhile go with it.
    if (pointer == null || changes.stream().allMatch(change -> change.files().isEmpty())) {
      return new Plan(List.of(), changes, List.of());
    }
    try {
      TableVersion table = catalog.load(pointer);
      if (table.keyed()) {
        return Plan.staging(changes);
      }
      TableDraft draft = catalog.draft(table);
      append(draft, changes);
      return new Plan(List.of(publisher.prepare(draft)), changes, List.of());
    } catch (RuntimeException e) {
      LOG.error("Cannot commit to {}; its files are staged for a retry", changes.get(0).name(), e);
      return Plan.staging(changes);
    }
  }

  public static void append(TableDraft draft, Collection<TableChange> changes) {
    List<WrittenFile> files = changes.stream().flatMap(change -> change.files().stream()).toList();
    if (!files.isEmpty()) {
      AppendFiles append = Unpooled.of(draft.table().newAppend());
      files.forEach(file -> append.appendFile(file.dataFile(draft.base().metadata())));
      append.commit();
    }
  }
}
