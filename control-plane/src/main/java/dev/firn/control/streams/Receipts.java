package dev.firn.control.streams;

import dev.firn.core.ledger.LogOffset;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/**
 * The two round trips to Postgres around a batch's append. They run for every request, so those of
 * concurrent requests are made together.
 */
final class Receipts {
  /** Which new batches to let through. */
  enum Admit {
    ANY,
    GAP_FILLER,
    NONE
  }

  enum Verdict {
    ADMITTED,
    DUPLICATE,
    CONFLICT,
    REFUSED,
    TABLE_GONE,
    FENCED
  }

  /** The row that {@code admit_batch} returns. Only a duplicate can have an {@code original}. */
  record Admission(
      Verdict verdict,
      boolean fillsGap,
      int partition,
      @Nullable LogOffset original,
      long ticket,
      long committedSequence,
      long windowSeconds) {}

  private final GroupedFunction<Admission> admitBatch;
  private final GroupedFunction<Boolean> acceptBatch;

  Receipts(Jdbi jdbi) {
    admitBatch =
        new GroupedFunction<>(
            jdbi,
            "admit_batch",
            List.of("text", "text", "uuid", "text", "int8", "bool", "int8", "int4", "text", "int8"),
            Receipts::admission);
    acceptBatch =
        new GroupedFunction<>(
            jdbi,
            "accept_batch",
            List.of("text", "text", "text", "int8", "int4", "int8", "int8"),
            row -> row.getBoolean(1));
  }

  Admission admit(
      BatchLabel label,
      @Nullable UUID table,
      long hash,
      int partitionIfNew,
      Admit admit,
      @Nullable Long epoch) {
    return admitBatch.call(
        lockOrder(label),
        Arrays.asList(
            label.stream().project(),
            label.stream().name(),
            table,
            label.identity(),
            label.sequence(),
            label.batchId() == null,
            hash,
            partitionIfNew,
            admit.name(),
            epoch));
  }

  /** False if another request with the same identity was accepted first. */
  boolean accept(BatchLabel label, LogOffset offset, long rows) {
    return acceptBatch.call(
        lockOrder(label),
        Arrays.asList(
            label.stream().project(),
            label.stream().name(),
            label.identity(),
            label.sequence(),
            offset.partition(),
            offset.offset(),
            rows));
  }

  private static String lockOrder(BatchLabel label) {
    return label.stream().project() + "/" + label.stream().name() + "\0" + label.identity();
  }

  private static Admission admission(ResultSet row) throws SQLException {
    int partition = row.getInt("at_partition");
    Long offset = row.getObject("at_offset", Long.class);
    return new Admission(
        Verdict.valueOf(row.getString("verdict")),
        row.getBoolean("fills_gap"),
        partition,
        offset == null ? null : new LogOffset(partition, offset),
        row.getLong("ticket"),
        row.getLong("committed_sequence"),
        row.getLong("window_seconds"));
  }
}
