package dev.firn.job.transact;

import dev.firn.core.catalog.TablePointer;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.transaction.Branches;
import dev.firn.core.transaction.Transaction;
import dev.firn.job.config.Stores;
import dev.firn.job.files.FileIndex;
import dev.firn.job.resolve.BranchMerge;
import dev.firn.job.resolve.Constraints;
import dev.firn.job.resolve.TableEdit;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.apache.iceberg.SnapshotRef;

/** Plans the commits that end a branch: its merge or its deletion. */
final class BranchPlanner {
  private final Stores stores;
  private final FileIndex index;

  BranchPlanner(Stores stores, FileIndex index) {
    this.stores = stores;
    this.index = index;
  }

  /** The tables that have been written to on the branch. */
  List<TableVersion> changedTables(Transaction transaction) {
    return stores.catalog().list(transaction.project()).stream()
        .map(stores.catalog()::load)
        .filter(
            table -> {
              SnapshotRef head = table.metadata().ref(transaction.branch());
              SnapshotRef fork = table.metadata().ref(BranchRefs.forkTag(transaction.branch()));
              return head != null && fork != null && head.snapshotId() != fork.snapshotId();
            })
        .toList();
  }

  CommitPlan merge(Transaction transaction, List<TableVersion> tables) throws IOException {
    String project = transaction.project();
    String branch = transaction.branch();
    String target = require(transaction).from();
    if (!stores.jdbi().withHandle(handle -> Branches.exists(handle, project, target))) {
      throw Branches.notFound(project, target);
    }
    List<TableEdit> edits = new ArrayList<>();
    for (TableVersion table : tables) {
      TableEdit edit = new TableEdit(index, index.filesOf(table, target), target);
      BranchMerge.apply(
          index,
          index.filesOf(table, BranchRefs.forkTag(branch)),
          index.filesOf(table, branch),
          edit);
      edits.add(edit);
    }
    new Constraints(stores.catalog(), index, target, edits).check();
    CommitPlan plan = deletion(transaction);
    for (TableEdit edit : edits) {
      UUID table = edit.base().table().id();
      plan.then(table, draft -> BranchRefs.forkIfAbsent(draft, target, Branches.MAIN));
      plan.then(table, edit.asChangeOfRows());
    }
    plan.ledger()
        .add(
            (commit, commitId) ->
                commit.execute(
                    "UPDATE branches SET forked_from = ? WHERE project = ? AND forked_from = ?",
                    target,
                    project,
                    branch));
    return plan;
  }

  CommitPlan deletion(Transaction transaction) {
    String branch = require(transaction).name();
    CommitPlan plan = new CommitPlan();
    for (TablePointer table : stores.catalog().list(transaction.project())) {
      plan.then(table.id(), draft -> BranchRefs.remove(draft, branch));
    }
    plan.ledger()
        .add(
            (commit, commitId) ->
                commit.execute(
                    "DELETE FROM branches WHERE project = ? AND name = ?",
                    transaction.project(),
                    branch));
    return plan;
  }

  private Branches.Branch require(Transaction transaction) {
    return stores
        .jdbi()
        .withHandle(handle -> Branches.find(handle, transaction.project(), transaction.branch()))
        .orElseThrow(() -> Branches.notFound(transaction.project(), transaction.branch()));
  }
}
