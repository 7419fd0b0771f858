package dev.firn.control.streams;

import dev.firn.core.ledger.LogOffset;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Types;
import java.util.UUID;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.statement.UnableToExecuteStatementException;
import org.jspecify.annotations.Nullable;

/**
 * The two round trips to Postgres around a batch's append. They run for every request, so they use
 * the driver's cached statements directly.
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

  private final Jdbi jdbi;

  Receipts(Jdbi jdbi) {
    this.jdbi = jdbi;
  }

  Admission admit(
      BatchLabel label,
      @Nullable UUID table,
      long hash,
      int partitionIfNew,
      Admit admit,
      @Nullable Long epoch) {
    return call(
        "SELECT * FROM admit_batch(?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        statement -> {
          statement.setString(1, label.stream().project());
          statement.setString(2, label.stream().name());
          statement.setObject(3, table, Types.OTHER);
          statement.setString(4, label.identity());
          statement.setObject(5, label.sequence(), Types.BIGINT);
          statement.setBoolean(6, label.batchId() == null);
          statement.setLong(7, hash);
          statement.setInt(8, partitionIfNew);
          statement.setString(9, admit.name());
          statement.setObject(10, epoch, Types.BIGINT);
          ResultSet row = onlyRow(statement);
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
        });
  }

  /** False if another request with the same identity was accepted first. */
  boolean accept(BatchLabel label, LogOffset offset, long rows) {
    return call(
        "SELECT accept_batch(?, ?, ?, ?, ?, ?, ?)",
        statement -> {
          statement.setString(1, label.stream().project());
          statement.setString(2, label.stream().name());
          statement.setString(3, label.identity());
          statement.setObject(4, label.sequence(), Types.BIGINT);
          statement.setInt(5, offset.partition());
          statement.setLong(6, offset.offset());
          statement.setLong(7, rows);
          return onlyRow(statement).getBoolean(1);
        });
  }

  private interface Call<T> {
    T run(PreparedStatement statement) throws SQLException;
  }

  private <T> T call(String sql, Call<T> call) {
    return jdbi.withHandle(
        handle -> {
          try (PreparedStatement statement = handle.getConnection().prepareStatement(sql)) {
            return call.run(statement);
          } catch (SQLException e) {
            throw new UnableToExecuteStatementException(e, null);
          }
        });
  }

  private static ResultSet onlyRow(PreparedStatement statement) throws SQLException {
    ResultSet row = statement.executeQuery();
    if (!row.next()) {
      throw new SQLException("The function returned no row");
    }
    return row;
  }
}
