package dev.firn.job.transact;

import dev.firn.core.catalog.TableDraft;
import dev.firn.job.commit.Publisher;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Consumer;

/** What a transaction's commit does to each table, step by step, and to the ledger. */
record CommitPlan(Map<UUID, Consumer<TableDraft>> tables, List<Publisher.LedgerWrites> ledger) {
  CommitPlan() {
    this(new HashMap<>(), new ArrayList<>());
  }

  void then(UUID table, Consumer<TableDraft> step) {
    tables.merge(table, step, Consumer::andThen);
  }
}
