package dev.firn.control.streams;

import dev.firn.core.ledger.LogOffset;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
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

  /** The row that {@code admit_batches} returns. Only a duplicate can have an {@code original}. */
  record Admission(
      Verdict verdict,
      boolean fillsGap,
      int partition,
      @Nullable LogOffset original,
      long ticket,
      long committedSequence,
      long windowSeconds) {}

  private static final Duration MAX_PAUSE = Duration.ofMillis(20);

  private final GroupedFunction<Admission> admitBatches;
  private final GroupedFunction<Boolean> acceptBatches;

  Receipts(Jdbi jdbi) {
    admitBatches =
        new GroupedFunction<>(
            jdbi,
            "admit_batches",
            List.of("text", "text", "uuid", "text", "int8", "bool", "int8", "int4", "text", "int8"),
            Receipts::admission,
            MAX_PAUSE);
    // Batches that were admitted together reach the log together, and so need no pause here.
    acceptBatches =
        new GroupedFunction<>(
            jdbi,
            "accept_batches",
            List.of("text", "text", "text", "int8", "int8", "int4", "int8", "int8"),
            row -> row.getBoolean(1),
            Duration.ZERO);
  }

  CompletableFuture<Admission> admit(
      BatchLabel label,
      @Nullable UUID table,
      long hash,
      int partitionIfNew,
      Admit admit,
      @Nullable Long epoch) {
    return admitBatches.call(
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
  CompletableFuture<Boolean> accept(BatchLabel label, long hash, LogOffset offset, long rows) {
    if (label.identity() == null) {
      return CompletableFuture.completedFuture(true);
    }
    return acceptBatches.call(
        Arrays.asList(
            label.stream().project(),
            label.stream().name(),
            label.identity(),
            label.sequence(),
            hash,
            offset.partition(),
            offset.offset(),
            rows));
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
