package dev.firn.control.streams;

import com.google.common.base.Preconditions;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.statement.UnableToExecuteStatementException;
import org.jspecify.annotations.Nullable;

/**
 * Calls a Postgres function, which takes an array for each argument, for many requests at once.
 * While one statement runs the calls that arrive gather, and the next makes them all in one round
 * trip and one commit. What depends on a result runs on the thread that makes the calls.
 */
final class GroupedFunction<T> {
  private static final int MAX_GROUP = 256;

  /**
   * After a group, the next waits this long for each other caller. A lone caller waits for nothing,
   * and a few lose little, while many share the cost of a round trip and a sync.
   */
  private static final long PAUSE_NANOS_PER_CALLER = 500_000;

  /** The callers are reckoned by the largest recent group, which counts for less with each next. */
  private static final double CALLERS_KEPT = 0.98;

  /** With no call for this long, the earlier callers are forgotten. */
  private static final long LULL_NANOS = 500_000_000;

  /** Reads one call's result from the current row. */
  @FunctionalInterface
  interface Reader<T> {
    T read(ResultSet row) throws SQLException;
  }

  private record Call<T>(List<@Nullable Object> arguments, CompletableFuture<T> result) {}

  private final Jdbi jdbi;
  private final String query;
  private final int arguments;
  private final Reader<T> reader;
  private final long maxPauseNanos;
  private final Executor caller;
  private final Queue<Call<T>> waiting = new ArrayDeque<>();
  private boolean running;
  private double callers;
  private long nextStartNanos = System.nanoTime();

  GroupedFunction(
      Jdbi jdbi, String function, List<String> types, Reader<T> reader, Duration maxPause) {
    this.jdbi = jdbi;
    this.arguments = types.size();
    this.reader = reader;
    this.maxPauseNanos = maxPause.toNanos();
    query =
        types.stream()
            .map(type -> "?::" + type + "[]")
            .collect(Collectors.joining(", ", "SELECT * FROM " + function + "(", ")"));
    caller =
        Executors.newCachedThreadPool(
            new ThreadFactoryBuilder().setNameFormat("firn-" + function).setDaemon(true).build());
  }

  CompletableFuture<T> call(List<@Nullable Object> arguments) {
    Call<T> call = new Call<>(arguments, new CompletableFuture<>());
    synchronized (this) {
      if (!running) {
        caller.execute(this::runGroups);
        running = true;
      }
      waiting.add(call);
    }
    return call.result();
  }

  private void runGroups() {
    for (List<Call<T>> group = nextGroup(); !group.isEmpty(); group = nextGroup()) {
      run(group);
    }
  }

  private List<Call<T>> nextGroup() {
    LockSupport.parkNanos(nextStartNanos - System.nanoTime());
    List<Call<T>> group = new ArrayList<>();
    synchronized (this) {
      while (group.size() < MAX_GROUP && !waiting.isEmpty()) {
        group.add(waiting.remove());
      }
      running = !group.isEmpty();
      if (running) {
        boolean afterLull = System.nanoTime() - nextStartNanos > LULL_NANOS;
        callers = Math.max(group.size(), afterLull ? 0 : callers * CALLERS_KEPT);
        long pause = (long) (PAUSE_NANOS_PER_CALLER * (callers - 1));
        nextStartNanos = System.nanoTime() + Math.min(maxPauseNanos, pause);
      }
    }
    return group;
  }

  private void run(List<Call<T>> group) {
    try {
      List<T> results = jdbi.withHandle(handle -> execute(handle.getConnection(), group));
      for (int i = 0; i < group.size(); i++) {
        group.get(i).result().complete(results.get(i));
      }
    } catch (SQLException e) {
      if (group.size() > 1 && !isOutage(e)) {
        // The statement was rolled back, for a deadlock or for one call's fault.
        group.forEach(call -> run(List.of(call)));
      } else {
        fail(group, new UnableToExecuteStatementException(e, null));
      }
    } catch (RuntimeException | Error e) {
      fail(group, e);
    }
  }

  private void fail(List<Call<T>> group, Throwable failure) {
    group.forEach(call -> call.result().completeExceptionally(failure));
  }

  /** Classes 08, 53 and 57: the connection, the server's resources, or a shutdown. */
  private static boolean isOutage(SQLException e) {
    return e.getSQLState() == null || e.getSQLState().matches("(08|53|57).*");
  }

  private List<T> execute(Connection connection, List<Call<T>> group) throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement(query)) {
      for (int column = 0; column < arguments; column++) {
        String[] values = new String[group.size()];
        for (int i = 0; i < values.length; i++) {
          values[i] = Objects.toString(group.get(i).arguments().get(column), null);
        }
        statement.setArray(column + 1, connection.createArrayOf("text", values));
      }
      List<T> results = new ArrayList<>();
      try (ResultSet rows = statement.executeQuery()) {
        while (rows.next()) {
          results.add(reader.read(rows));
        }
      }
      Preconditions.checkState(
          results.size() == group.size(), "%s rows for %s calls", results.size(), group.size());
      return results;
    }
  }
}
