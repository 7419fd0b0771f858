package dev.firn.control.streams;

import com.google.common.base.Throwables;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.statement.UnableToExecuteStatementException;
import org.jspecify.annotations.Nullable;

/**
 * Calls a Postgres function for many threads at once. While one statement runs, the calls that
 * arrive gather, and the first of them then makes all in one round trip and one commit. A lone call
 * waits for nothing.
 */
final class GroupedFunction<T> {
  private static final int MAX_GROUP = 256;

  /** While calls overlap, groups start no closer than this, so that each gathers more. */
  private static final long BUSY_INTERVAL_NANOS = 8_000_000;

  /** Reads one call's result from the current row. */
  @FunctionalInterface
  interface Reader<T> {
    T read(ResultSet row) throws SQLException;
  }

  private final class Call {
    final String lockOrder;
    final List<@Nullable Object> arguments;
    final Semaphore turn = new Semaphore(0);
    @Nullable T result;
    @Nullable Throwable failure;

    Call(String lockOrder, List<@Nullable Object> arguments) {
      this.lockOrder = lockOrder;
      this.arguments = arguments;
    }
  }

  private final Jdbi jdbi;
  private final List<String> types;
  private final String query;
  private final Reader<T> reader;
  private final Queue<Call> waiting = new ArrayDeque<>();
  private boolean running;
  private long nextStartNanos = System.nanoTime();

  GroupedFunction(Jdbi jdbi, String function, List<String> types, Reader<T> reader) {
    this.jdbi = jdbi;
    this.types = types;
    this.reader = reader;
    String names =
        IntStream.range(0, types.size()).mapToObj(i -> "a" + i).collect(Collectors.joining(", "));
    String arrays =
        types.stream().map(type -> "?::" + type + "[]").collect(Collectors.joining(", "));
    query =
        "SELECT result.* FROM unnest(%s) WITH ORDINALITY AS call(%s, place), LATERAL %s(%s) AS result ORDER BY place"
            .formatted(arrays, names, function, names);
  }

  /**
   * A group runs in {@code lockOrder}, so that groups of other replicas seldom deadlock with it.
   */
  T call(String lockOrder, List<@Nullable Object> arguments) {
    Call call = new Call(lockOrder, arguments);
    synchronized (this) {
      waiting.add(call);
      if (!running) {
        running = true;
        call.turn.release();
      }
    }
    call.turn.acquireUninterruptibly();
    if (call.result == null && call.failure == null) {
      lead();
    }
    if (call.failure != null) {
      Throwables.throwIfUnchecked(call.failure);
    }
    return Objects.requireNonNull(call.result);
  }

  private void lead() {
    LockSupport.parkNanos(nextStartNanos - System.nanoTime());
    List<Call> group = new ArrayList<>();
    synchronized (this) {
      while (group.size() < MAX_GROUP && !waiting.isEmpty()) {
        group.add(waiting.remove());
      }
    }
    nextStartNanos = System.nanoTime() + (group.size() > 1 ? BUSY_INTERVAL_NANOS : 0);
    group.sort(Comparator.comparing(call -> call.lockOrder));
    run(group);
    synchronized (this) {
      running = !waiting.isEmpty();
      if (running) {
        waiting.element().turn.release();
      }
    }
    group.forEach(call -> call.turn.release());
  }

  private void run(List<Call> group) {
    try {
      jdbi.useHandle(handle -> execute(handle.getConnection(), group));
    } catch (SQLException e) {
      if (group.size() > 1 && !isOutage(e)) {
        // The statement was rolled back, for a deadlock or for one call's fault.
        group.forEach(call -> run(List.of(call)));
      } else {
        group.forEach(call -> call.failure = new UnableToExecuteStatementException(e, null));
      }
    } catch (RuntimeException | Error e) {
      group.forEach(call -> call.failure = e);
    }
  }

  /** Classes 08, 53 and 57: the connection, the server's resources, or a shutdown. */
  private static boolean isOutage(SQLException e) {
    return e.getSQLState() == null || e.getSQLState().matches("(08|53|57).*");
  }

  private void execute(Connection connection, List<Call> group) throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement(query)) {
      for (int column = 0; column < types.size(); column++) {
        String[] values = new String[group.size()];
        for (int i = 0; i < values.length; i++) {
          values[i] = Objects.toString(group.get(i).arguments.get(column), null);
        }
        statement.setArray(column + 1, connection.createArrayOf("text", values));
      }
      try (ResultSet rows = statement.executeQuery()) {
        for (Call call : group) {
          if (!rows.next()) {
            throw new SQLException("The function returned no row");
          }
          call.result = reader.read(rows);
        }
      }
    }
  }
}
