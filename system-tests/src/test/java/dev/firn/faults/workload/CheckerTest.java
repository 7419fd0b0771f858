package dev.firn.faults.workload;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class CheckerTest {
  private final List<String> violations = new ArrayList<>();
  private final Checker checker = new Checker(violations::add);

  @Test
  void rightTablesPass() {
    checker.compare(tables(), tables());

    assertThat(violations).isEmpty();
  }

  @Test
  void aLostRowAndAStaleValueAreNamedOnce() {
    ListMultimap<String, Row> found = tables();
    found.replaceValues(Upserts.TABLE, List.of(new Row(1, 4)));

    checker.compare(tables(), found);
    checker.compare(tables(), found);

    assertThat(violations)
        .containsExactly(
            "Lost: 2 rows of accounts, such as [1=5, 2=5]",
            "Not acknowledged, or replaced: 1 rows of accounts, such as [1=4]");
  }

  @Test
  void aDoubledRowIsFound() {
    ListMultimap<String, Row> found = tables();
    found.put(Appends.TABLE, new Row(1_000, 1));

    checker.compare(tables(), found);

    assertThat(violations).singleElement().asString().startsWith("Doubled");
  }

  @Test
  void aBatchAheadOfItsTurnIsFound() {
    ListMultimap<String, Row> found = tables();
    found.putAll(Appends.TABLE, Row.range(1_009, Appends.ROWS, 1));

    checker.checkCommit(found);

    assertThat(violations).singleElement().asString().startsWith("Out of order");
  }

  @Test
  void aTransactionInOneTableOrInPartIsTorn() {
    ListMultimap<String, Row> found = tables();
    found.putAll(Transfers.CREDITS, Row.range(20, Transfers.ROWS, 2));
    found.put(Transfers.CREDITS, new Row(30, 3));
    found.put(Transfers.DEBITS, new Row(30, 3));

    checker.checkCommit(found);

    assertThat(violations)
        .containsExactly(
            "Torn: 4 rows of credits, such as [20=2, 21=2, 22=2, 23=2]",
            "Torn: 1 rows of debits, such as [30=3]");
  }

  private static ListMultimap<String, Row> tables() {
    ListMultimap<String, Row> tables = ArrayListMultimap.create();
    tables.putAll(Appends.TABLE, Row.range(1_000, 2 * Appends.ROWS, 1));
    tables.putAll(Upserts.TABLE, Row.range(1, 2, 5));
    tables.putAll(Transfers.DEBITS, Row.range(10, Transfers.ROWS, 1));
    tables.putAll(Transfers.CREDITS, Row.range(10, Transfers.ROWS, 1));
    return tables;
  }
}
