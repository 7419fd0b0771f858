package dev.firn.job.commit;

import com.google.common.collect.Lists;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableDraft;
import dev.firn.core.catalog.TableVersion;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.iceberg.ExpireSnapshots;
import org.apache.iceberg.Snapshot;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.statement.PreparedBatch;

/**
 * The one way that the job changes tables: any number of catalog swaps and the ledger's rows in one
 * Postgres transaction, under the epoch.
 *
 * <p>If the connection breaks, the outcome is unknown. So nothing here deletes a file or retries
 * after such a failure, and every caller's ledger writes refuse to apply twice.
 */
public final class Publisher {
  private static final int ATTEMPTS = 10;

  /** A table's next version, written and not yet pointed at. */
  public record Swap(TableVersion base, TableVersion next) {}

  /** The ledger rows that go with a commit. */
  @FunctionalInterface
  public interface LedgerWrites {
    /** Throwing undoes the commit. With no table changed, the id is that of the last commit. */
    void write(Handle transaction, long commitId);
  }

  private final Jdbi jdbi;
  private final Catalog catalog;
  private final Epoch epoch;
  private final int snapshotsToKeep;
  private final Consumer<UUID> onChange;
  private final TableLocks locks = new TableLocks(Duration.ofMinutes(5));

  public Publisher(
      Jdbi jdbi, Catalog catalog, Epoch epoch, int snapshotsToKeep, Consumer<UUID> onChange) {
    this.jdbi = jdbi;
    this.catalog = catalog;
    this.epoch = epoch;
    this.snapshotsToKeep = snapshotsToKeep;
    this.onChange = onChange;
  }

  /**
   * Applies a change to the table's newest version and publishes it.
   *
   * @param startedNanos when the work began, for the commit's duration
   */
  public TableVersion publish(
      UUID table, long startedNanos, Consumer<TableDraft> change, LedgerWrites ledger) {
    return publish(Map.of(table, change), startedNanos, ledger).get(0);
  }

  /** Changes several tables in one commit, and returns them as they then stand. */
  public List<TableVersion> publish(
      Map<UUID, Consumer<TableDraft>> changes, long startedNanos, LedgerWrites ledger) {
    return retrying(
        changes.keySet(),
        () -> {
          List<Swap> swaps = new ArrayList<>();
          List<TableVersion> tables = new ArrayList<>();
          changes.forEach(
              (table, change) -> {
                TableDraft draft =
                    catalog.draft(
                        catalog
                            .find(table)
                            .orElseThrow(() -> new ConflictException("Table dropped")));
                change.accept(draft);
                if (draft.changed()) {
                  swaps.add(prepare(draft));
                }
                tables.add(draft.changed() ? swaps.get(swaps.size() - 1).next() : draft.base());
              });
          commit(swaps, startedNanos, ledger);
          return tables;
        });
  }

  /** Writes the ledger under the epoch, and changes no table. */
  public void record(LedgerWrites ledger) {
    commit(List.of(), System.nanoTime(), ledger);
  }

  /** Runs an attempt at a commit, again whenever a change of schema beats it to a table. */
  <T> T retrying(Collection<UUID> tables, Supplier<T> attempt) {
    return locks.holding(
        tables,
        () -> {
          for (int made = 1; ; made++) {
            try {
              return attempt.get();
            } catch (SwapLost e) {
              if (made == ATTEMPTS) {
                throw new ConflictException("A table changed " + made + " times during a commit");
              }
            }
          }
        });
  }

  /** Expires old snapshots, several at a time, and writes the metadata file. */
  Swap prepare(TableDraft draft) {
    if (draft.base().metadata().snapshots().size() >= snapshotsToKeep + snapshotsToKeep / 10) {
      draft
          .table()
          .expireSnapshots()
          .retainLast(snapshotsToKeep)
          .expireOlderThan(Long.MAX_VALUE)
          // Running readers still need the files. The sweep takes them after the grace time.
          .cleanupLevel(ExpireSnapshots.CleanupLevel.NONE)
          .commit();
    }
    return new Swap(draft.base(), draft.write());
  }

  void commit(List<Swap> swaps, long startedNanos, LedgerWrites ledger) {
    jdbi.useTransaction(
        transaction -> {
          epoch.hold(transaction);
          long commitId =
              transaction
                  .select(
                      "UPDATE ledger_head SET last_commit_id = last_commit_id + ?"
                          + " RETURNING last_commit_id",
                      swaps.isEmpty() ? 0 : 1)
                  .mapTo(long.class)
                  .one();
          ledger.write(transaction, commitId);
          if (!swaps.isEmpty()) {
            transaction.execute(
                "INSERT INTO commits (commit_id, duration_micros) VALUES (?, ?)",
                commitId,
                (System.nanoTime() - startedNanos) / 1_000);
            swap(transaction, commitId, swaps);
          }
        });
    swaps.forEach(swap -> onChange.accept(swap.next().id()));
  }

  private void swap(Handle transaction, long commitId, List<Swap> swaps) {
    if (!catalog.swap(
        transaction, Lists.transform(swaps, Swap::base), Lists.transform(swaps, Swap::next))) {
      throw new SwapLost();
    }
    try (PreparedBatch batch =
        transaction.prepareBatch(
            "INSERT INTO commit_tables VALUES (?, ?, ?::bigint, ?, ?, ?, ?)")) {
      for (Swap swap : swaps) {
        Snapshot snapshot = swap.next().metadata().currentSnapshot();
        TableFigures figures = TableFigures.of(swap.base().metadata(), swap.next().metadata());
        batch
            .bind(0, commitId)
            .bind(1, swap.next().id())
            .bind(2, snapshot == null ? null : (Long) snapshot.snapshotId())
            .bind(3, swap.next().metadata().metadataFileLocation())
            .bind(4, figures.addedRows())
            .bind(5, figures.dataFiles())
            .bind(6, figures.deleteFiles())
            .add();
      }
      batch.execute();
    }
  }

  private static final class SwapLost extends RuntimeException {
    private static final long serialVersionUID = 1;
  }
}
