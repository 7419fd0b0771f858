package dev.firn.job.commit;

import com.google.common.collect.Lists;
import dev.firn.core.batch.BatchHeader;
import dev.firn.core.ledger.LogOffsets;
import dev.firn.core.ledger.Ranges;
import java.sql.Timestamp;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.statement.PreparedBatch;

/** The ledger's writes. Each is a union, so applying one twice changes nothing. */
public final class LedgerRows {
  private record Acknowledgement(String project, String stream, Ranges sequences) {}

  private LedgerRows() {}

  static void settle(Handle transaction, LogOffsets offsets, Map<Integer, Long> tickTimes) {
    try (PreparedBatch batch =
        transaction.prepareBatch(
            """
            INSERT INTO log_positions AS old VALUES (?, ?::int8multirange, ?)
            ON CONFLICT (log_partition) DO UPDATE
            SET settled = old.settled + excluded.settled,
                settled_time = greatest(old.settled_time, excluded.settled_time)
            """)) {
      offsets
          .byPartition()
          .forEach(
              (partition, ranges) -> {
                Long time = tickTimes.get(partition);
                batch
                    .bind(0, partition)
                    .bind(1, ranges.toString())
                    .bind(2, time == null ? null : new Timestamp(time))
                    .add();
              });
      batch.execute();
    }
  }

  /** Marks the changes' sequences committed. */
  public static void acknowledge(Handle transaction, Collection<TableChange> changes) {
    List<Acknowledgement> all = new ArrayList<>();
    for (TableChange change : changes) {
      change
          .sequences()
          .forEach(
              (stream, ranges) ->
                  all.add(new Acknowledgement(change.name().project(), stream, ranges)));
    }
    store(transaction, all);
  }

  /** A dead letter's sequence counts as committed, or its stream could never move on. */
  static void bury(Handle transaction, DeadLetter letter) {
    BatchHeader header = letter.header();
    transaction.execute(
        "INSERT INTO dead_letters VALUES (?, ?, ?, ?, ?, ?, ?::bigint, ?, ?) ON CONFLICT DO"
            + " NOTHING",
        letter.offset().partition(),
        letter.offset().offset(),
        header == null ? null : header.table().project(),
        header == null ? null : header.table().table(),
        header == null ? null : header.stream(),
        header == null ? null : header.batchId(),
        header == null ? null : header.sequence(),
        letter.reason(),
        letter.location());
    if (header != null && header.sequence() != null) {
      Ranges sequence = new Ranges();
      sequence.add(header.sequence());
      store(
          transaction,
          List.of(new Acknowledgement(header.table().project(), header.stream(), sequence)));
    }
  }

  private static void store(Handle transaction, List<Acknowledgement> all) {
    if (all.isEmpty()) {
      return;
    }
    transaction
        .createUpdate(
            """
            INSERT INTO stream_commits AS old
            SELECT project, stream, range_agg(run)
            FROM unnest(:projects, :streams, :sequences) given (project, stream, sequences),
                unnest(sequences::int8multirange) run
            GROUP BY project, stream
            ON CONFLICT (project, stream) DO UPDATE
            SET committed = bounded_sequences(old.committed + excluded.committed), updated_at = now()
            """)
        .bindArray("projects", String.class, Lists.transform(all, Acknowledgement::project))
        .bindArray("streams", String.class, Lists.transform(all, Acknowledgement::stream))
        .bindArray(
            "sequences", String.class, Lists.transform(all, one -> one.sequences().toString()))
        .execute();
  }
}
