package dev.firn.job.transact;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.firn.core.catalog.TableVersion;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.ledger.LogProgress;
import dev.firn.core.transaction.Attempts;
import dev.firn.core.transaction.Branches;
import dev.firn.core.transaction.Mode;
import dev.firn.core.transaction.Transaction;
import dev.firn.core.transaction.Transactions;
import dev.firn.job.commit.ConflictException;
import dev.firn.job.commit.Publisher;
import dev.firn.job.commit.TableLocks;
import dev.firn.job.config.Stores;
import dev.firn.job.files.FileIndex;
import dev.firn.job.resolve.Constraints;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;

/**
 * Ends the transactions whose commit has been asked for: all of one's tables and its state change
 * in a single commit, or it is aborted with the reason.
 */
public final class TransactionCommits {
  private final Stores stores;
  private final Publisher publisher;
  private final TableLocks rowLocks;
  private final WritePlanner writes;
  private final BranchPlanner branches;

  public TransactionCommits(
      Stores stores, FileIndex index, Publisher publisher, TableLocks rowLocks) {
    this.stores = stores;
    this.publisher = publisher;
    this.rowLocks = rowLocks;
    writes = new WritePlanner(stores, index);
    branches = new BranchPlanner(stores, index);
  }

  public List<Long> waiting() {
    return stores.jdbi().withHandle(Transactions::committing).stream()
        .map(Transaction::id)
        .toList();
  }

  /**
   * Does nothing while the transaction's rows, or earlier ones that it must follow, are en route.
   */
  public void commitIfReady(long id) {
    Optional<Transaction> found = stores.jdbi().withHandle(handle -> Transactions.find(handle, id));
    if (found.isEmpty() || found.get().state() != Transaction.State.COMMITTING) {
      return;
    }
    Transaction transaction = found.get();
    // Branch work in a project goes one at a time, since a fork or a merge touches every table.
    List<UUID> branchLock =
        transaction.branch().equals(Branches.MAIN)
            ? List.of()
            : List.of(UUID.nameUUIDFromBytes(transaction.project().getBytes(UTF_8)));
    try {
      rowLocks.holding(branchLock, () -> commitIfReady(transaction));
    } catch (FirnException refusal) {
      publisher.record(
          (commit, commitId) -> Transactions.abort(commit, id, Transaction.Failure.of(refusal)));
    }
  }

  private boolean commitIfReady(Transaction transaction) {
    long started = System.nanoTime();
    // Read before the attempts, so that all it calls settled is among their staged rows.
    LogProgress progress = stores.ledger().progress();
    Map<UUID, Mode> modes = new LinkedHashMap<>();
    for (Attempts.Finished attempt :
        stores.jdbi().withHandle(handle -> Attempts.finished(handle, transaction.id()))) {
      if (attempt.stagedRows() != attempt.rows()) {
        if (progress.settled().containsAll(transaction.barrier())) {
          throw incomplete(attempt);
        }
        return false;
      }
      modes.put(attempt.table(), attempt.mode());
    }
    List<UUID> written =
        transaction.kind() == Transaction.Kind.MERGE_BRANCH
            ? branches.changedTables(transaction).stream().map(TableVersion::id).toList()
            : List.copyOf(modes.keySet());
    List<UUID> locked = new ArrayList<>();
    for (TableVersion table : load(written)) {
      List<TableVersion> family = new ArrayList<>(Constraints.parentsOf(table, stores.catalog()));
      family.add(table);
      for (TableVersion member : family) {
        // A plain append commutes with streamed rows. All else follows those accepted before it.
        boolean ordered = member.keyed() || modes.get(member.id()) != Mode.APPEND;
        if (ordered && !progress.areVisible(member.id(), transaction.barrier())) {
          return false;
        }
        locked.add(member.id());
      }
    }
    return rowLocks.holding(
        locked,
        () -> {
          publish(transaction, plan(transaction, load(written), modes), started);
          return true;
        });
  }

  private CommitPlan plan(
      Transaction transaction, List<TableVersion> tables, Map<UUID, Mode> modes) {
    try {
      return switch (transaction.kind()) {
        case WRITE -> writes.plan(transaction, tables, modes);
        case MERGE_BRANCH -> branches.merge(transaction, tables);
        case DELETE_BRANCH -> branches.deletion(transaction);
      };
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void publish(Transaction transaction, CommitPlan plan, long started) {
    publisher.publish(
        plan.tables(),
        started,
        (commit, commitId) -> {
          if (!Transactions.markCommitted(commit, transaction.id(), commitId)) {
            throw new ConflictException("Transaction " + transaction.id() + " ended meanwhile");
          }
          plan.ledger().forEach(writes -> writes.write(commit, commitId));
        });
  }

  private List<TableVersion> load(List<UUID> tables) {
    return tables.stream()
        .map(
            id ->
                stores
                    .catalog()
                    .find(id)
                    .orElseThrow(
                        () ->
                            new FirnException(
                                ErrorCode.CONFLICT, "A table of the transaction was dropped")))
        .toList();
  }

  private static FirnException incomplete(Attempts.Finished attempt) {
    return new FirnException(
        ErrorCode.DEAD_LETTERED,
        "Only %d of the %d rows of a contribution could be written; the project's dead letters say why"
            .formatted(attempt.stagedRows(), attempt.rows()));
  }
}
