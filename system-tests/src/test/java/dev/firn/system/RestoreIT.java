package dev.firn.system;

import static dev.firn.system.TestTable.rows;
import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.harness.SharedStack;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The ledger outranks whatever Flink state the job starts from. */
class RestoreIT {
  private final SharedStack stack = SharedStack.get();
  private final TestTable table = TestTable.appendOnly();

  @Test
  void anOlderSavepointNeitherRepeatsNorLosesRows() {
    table.write(batch(1), rows(10, 20, 0));
    table.send(batch(3), rows(30, 40, 0));
    Path savepoint = stack.savepoint();
    table.write(batch(2), rows(20, 30, 0));
    table.write(batch(4), rows(40, 50, 0));
    stack.stopJob();
    table.send(batch(5), rows(50, 60, 0));

    stack.startJobFrom(savepoint);
    resendUnseenByTheControlPlane(4);

    assertThat(table.select("count(*), count(DISTINCT id)")).containsExactly(List.of(50L, 50L));
  }

  @Test
  void aStartWithoutStateKeepsHeldBatchesAndStillKnowsDuplicates() {
    table.write(batch(1), rows(10, 20, 0));
    table.send(batch(3), rows(30, 40, 0));
    // Settles records that come after the held one.
    table.write("stream=s&batch_id=unsequenced", rows(0, 10, 0));

    stack.startJobWithoutState();
    table.send(batch(2), rows(20, 30, 0));
    resendUnseenByTheControlPlane(1);
    resendUnseenByTheControlPlane(3);

    assertThat(table.select("count(*), count(DISTINCT id)")).containsExactly(List.of(40L, 40L));
  }

  private void resendUnseenByTheControlPlane(int sequence) {
    stack
        .jdbi()
        .useHandle(
            handle -> handle.execute("DELETE FROM receipts WHERE project = ?", table.project()));
    table.write(batch(sequence), rows(sequence * 10L, sequence * 10L + 10, 0));
  }

  private static String batch(int sequence) {
    return "stream=s&batch_id=b" + sequence + "&sequence=" + sequence;
  }
}
