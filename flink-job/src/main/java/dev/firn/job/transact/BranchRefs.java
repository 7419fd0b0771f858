package dev.firn.job.transact;

import dev.firn.core.catalog.TableDraft;
import dev.firn.core.transaction.Branches;
import java.util.Objects;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.Table;

/** A branch in one table: an Iceberg branch, and a tag that keeps the snapshot it forked at. */
final class BranchRefs {
  private BranchRefs() {}

  /** No branch name has an at sign. */
  static String forkTag(String branch) {
    return branch + "@fork";
  }

  static void forkIfAbsent(TableDraft draft, String branch, String from) {
    Table table = draft.table();
    if (branch.equals(Branches.MAIN) || table.refs().containsKey(branch)) {
      return;
    }
    Snapshot head = Branches.head(draft.current().metadata(), from);
    if (head == null) {
      table.newFastAppend().toBranch(branch).commit();
    } else {
      table.manageSnapshots().createBranch(branch, head.snapshotId()).commit();
    }
    long forkedAt = Objects.requireNonNull(table.snapshot(branch)).snapshotId();
    table.manageSnapshots().createTag(forkTag(branch), forkedAt).commit();
  }

  static void remove(TableDraft draft, String branch) {
    if (draft.table().refs().containsKey(forkTag(branch))) {
      draft.table().manageSnapshots().removeBranch(branch).removeTag(forkTag(branch)).commit();
    }
  }
}
