package dev.firn.faults.workload;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Iterables;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.Lists;
import com.google.common.collect.Multiset;
import com.google.common.collect.Sets;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;

/** Judges the tables. Each wrong row is reported once, so that a run can go on past it. */
final class Checker {
  private static final int ROWS_SHOWN = 8;

  private final Consumer<String> violations;
  private final Set<String> reported = ConcurrentHashMap.newKeySet();

  Checker(Consumer<String> violations) {
    this.violations = violations;
  }

  /** For tables that are at rest: they must hold what was acknowledged, and nothing else. */
  void compare(ListMultimap<String, Row> acknowledged, ListMultimap<String, Row> tables) {
    checkCommit(tables);
    for (String table : Sets.union(acknowledged.keySet(), tables.keySet())) {
      Set<Row> expected = new HashSet<>(acknowledged.get(table));
      Set<Row> found = new HashSet<>(tables.get(table));
      report("Lost", table, Sets.difference(expected, found));
      report("Not acknowledged, or replaced", table, Sets.difference(found, expected));
    }
  }

  /** What must hold at every commit, whatever is on its way. */
  void checkCommit(ListMultimap<String, Row> tables) {
    for (String table : tables.keySet()) {
      Multiset<Long> ids = HashMultiset.create(Lists.transform(tables.get(table), Row::id));
      report(
          "Doubled",
          table,
          tables.get(table).stream().filter(row -> ids.count(row.id()) > 1).toList());
    }
    checkStreamsHaveNoHoles(tables.get(Appends.TABLE));
    Set<Row> debits = new HashSet<>(tables.get(Transfers.DEBITS));
    Set<Row> credits = new HashSet<>(tables.get(Transfers.CREDITS));
    report("Torn", Transfers.DEBITS, Sets.difference(debits, credits));
    report("Torn", Transfers.CREDITS, Sets.difference(credits, debits));
    Multiset<Long> sizes = HashMultiset.create(debits.stream().map(Row::v).toList());
    report(
        "Torn",
        Transfers.DEBITS,
        debits.stream().filter(row -> sizes.count(row.v()) != Transfers.ROWS).toList());
  }

  /** A stream's rows must be those of its first batches, each whole. */
  private void checkStreamsHaveNoHoles(List<Row> rows) {
    Multiset<Long> sizes = HashMultiset.create(rows.stream().distinct().map(Row::v).toList());
    report(
        "Out of order",
        Appends.TABLE,
        rows.stream()
            .filter(
                row ->
                    row.id() % Appends.IDS_PER_STREAM / Appends.ROWS
                        >= sizes.count(row.v()) / Appends.ROWS)
            .toList());
  }

  private void report(String problem, String table, Collection<Row> rows) {
    List<Row> fresh =
        rows.stream()
            .sorted(Comparator.comparingLong(Row::id))
            .filter(row -> reported.add(problem + table + row))
            .toList();
    if (!fresh.isEmpty()) {
      violations.accept(
          "%s: %d rows of %s, such as %s"
              .formatted(problem, fresh.size(), table, Iterables.limit(fresh, ROWS_SHOWN)));
    }
  }
}
