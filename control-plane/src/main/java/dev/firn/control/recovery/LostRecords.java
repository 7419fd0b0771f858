package dev.firn.control.recovery;

import dev.firn.core.ledger.Ledger;
import dev.firn.core.ledger.LogOffsets;
import dev.firn.core.ledger.Ranges;
import java.util.Map;
import java.util.TreeMap;
import org.jdbi.v3.core.Handle;

/** Gives up the records that Kafka deleted before the job had published them. */
final class LostRecords {
  private LostRecords() {}

  /**
   * Settles them, and forgets that they were accepted, so that a batch which is sent again is
   * stored and not called a duplicate. Gives the records given up.
   */
  static LogOffsets accept(Handle transaction, LogOffsets deleted) {
    transaction.execute("SELECT FROM ledger_head FOR UPDATE");
    LogOffsets settled = Ledger.settled(transaction);
    Map<Integer, Ranges> lost = new TreeMap<>();
    deleted
        .byPartition()
        .forEach(
            (partition, offsets) -> {
              Ranges missing = new Ranges();
              missing.addAll(offsets);
              missing.removeAll(settled.in(partition));
              if (!missing.isEmpty()) {
                lost.put(partition, missing);
                giveUp(transaction, partition, missing.toString());
              }
            });
    return LogOffsets.of(lost);
  }

  private static void giveUp(Handle transaction, int partition, String offsets) {
    transaction.execute(
        """
        INSERT INTO log_positions AS old VALUES (?, ?::int8multirange)
        ON CONFLICT (log_partition) DO UPDATE SET settled = old.settled + excluded.settled
        """,
        partition,
        offsets);
    transaction.execute(
        "DELETE FROM receipts WHERE log_partition = ? AND ?::int8multirange @> log_offset",
        partition,
        offsets);
    // Batches that are still on the log come back as they are committed.
    transaction.execute(
        """
        UPDATE streams s SET accepted = accepted * coalesce((
            SELECT committed FROM stream_commits c
            WHERE c.project = s.project AND c.stream = s.stream), '{}')
        WHERE log_partition = ?
        """,
        partition);
  }
}
