package dev.firn.job.transact;

import dev.firn.core.catalog.TablePointer;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.transaction.Branches;
import dev.firn.core.transaction.Mode;
import dev.firn.core.transaction.Transaction;
import dev.firn.job.commit.AttemptChanges;
import dev.firn.job.commit.TableChange;
import dev.firn.job.config.Stores;
import dev.firn.job.files.FileIndex;
import dev.firn.job.resolve.Constraints;
import dev.firn.job.resolve.MergeByKey;
import dev.firn.job.resolve.TableEdit;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.apache.iceberg.DataFile;
import org.roaringbitmap.RoaringBitmap;

/** Plans the commit of a transaction that writes rows. */
final class WritePlanner {
  private final Stores stores;
  private final FileIndex index;

  WritePlanner(Stores stores, FileIndex index) {
    this.stores = stores;
    this.index = index;
  }

  CommitPlan plan(Transaction transaction, List<TableVersion> tables, Map<UUID, Mode> modes)
      throws IOException {
    CommitPlan plan = new CommitPlan();
    String branch = transaction.branch();
    String source = forkIfNeeded(transaction, plan);
    List<TableChange> changes =
        stores.jdbi().withHandle(handle -> AttemptChanges.finished(handle, transaction.id()));
    List<TableEdit> edits = new ArrayList<>();
    Constraints constraints = new Constraints(stores.catalog(), index, source, edits);
    for (TableVersion table : tables) {
      List<DataFile> files =
          changes.stream()
              .filter(change -> change.tableId().equals(table.id()))
              .flatMap(change -> change.files().stream())
              .map(file -> file.dataFile(table.metadata()))
              .toList();
      TableEdit edit = new TableEdit(index, index.filesOf(table, source), branch);
      Mode mode = modes.get(table.id());
      if (mode == Mode.MERGE) {
        MergeByKey.apply(index, files, edit);
      } else {
        if (mode == Mode.OVERWRITE) {
          edit.base().data().forEach(edit::remove);
        }
        files.forEach(file -> edit.add(file, new RoaringBitmap()));
        if (table.keyed()) {
          constraints.checkKey(edit);
        }
      }
      edits.add(edit);
    }
    constraints.check();
    for (TableEdit edit : edits) {
      UUID table = edit.base().table().id();
      plan.then(table, draft -> BranchRefs.forkIfAbsent(draft, branch, source));
      plan.then(table, edit.asChangeOfRows());
    }
    plan.ledger()
        .add((commit, commitId) -> AttemptChanges.forgetFinished(commit, transaction.id()));
    return plan;
  }

  /** Plans the fork of a branch that is new, and returns the branch that has its rows now. */
  private String forkIfNeeded(Transaction transaction, CommitPlan plan) {
    String project = transaction.project();
    String branch = transaction.branch();
    String from = transaction.forkFrom();
    if (exists(project, branch)) {
      return branch;
    }
    if (from == null || !exists(project, from)) {
      throw Branches.notFound(project, from == null ? branch : from);
    }
    for (TablePointer table : stores.catalog().list(project)) {
      plan.then(table.id(), draft -> BranchRefs.forkIfAbsent(draft, branch, from));
    }
    plan.ledger()
        .add(
            (commit, commitId) ->
                commit.execute(
                    "INSERT INTO branches (project, name, forked_from, commit_id) VALUES (?, ?, ?,"
                        + " ?)",
                    project,
                    branch,
                    from,
                    commitId));
    return from;
  }

  private boolean exists(String project, String branch) {
    return stores.jdbi().withHandle(handle -> Branches.exists(handle, project, branch));
  }
}
