package dev.firn.control.query.worker;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.regex.Pattern;

/**
 * Explains why a query ended. A failure that is ours, or whose message holds a path, becomes an
 * {@link IllegalStateException}, which is logged and never shown to the caller.
 */
public final class QueryFailures {
  private static final int MAX_MESSAGE_LENGTH = 2_000;
  private static final Pattern OUR_FAULT = Pattern.compile("(IO|INTERNAL|FATAL|Permission) Error");

  private QueryFailures() {}

  static RuntimeException of(
      WorkerMessage frame, Request request, WorkerLimits limits, Path directory) {
    return switch (frame.kind()) {
      case TOO_MANY_ROWS -> tooLarge("max_rows", "rows", Long.parseLong(frame.text()));
      case TOO_MANY_BYTES -> tooLarge("max_result_size", "bytes", Long.parseLong(frame.text()));
      case QUERY_FAILED -> ofMessage(frame.text(), request, limits, directory);
      default -> new IllegalStateException("Cannot set up a query: " + frame.text());
    };
  }

  public static FirnException outOfTime(Duration timeout) {
    return exceeded(
        "timeout",
        timeout.toMillis(),
        "The query ran past its time limit of " + timeout.toMillis() + " ms");
  }

  static FirnException outOfMemory(WorkerLimits limits) {
    return exceeded(
        "memory",
        limits.memoryBytes(),
        "The query needs more than its memory limit of " + limits.memoryBytes() + " bytes");
  }

  private static RuntimeException ofMessage(
      String message, Request request, WorkerLimits limits, Path directory) {
    if (message.startsWith("Out of Memory Error")) {
      return outOfMemory(limits);
    }
    boolean holdsPath =
        message.contains(directory.toString())
            || (request instanceof Request.Execute execute
                && execute.readablePaths().stream().anyMatch(message::contains));
    if (holdsPath || OUR_FAULT.matcher(message).lookingAt()) {
      return new IllegalStateException("A query failed: " + message);
    }
    return new FirnException(
        ErrorCode.INVALID_QUERY,
        message.substring(0, Math.min(message.length(), MAX_MESSAGE_LENGTH)));
  }

  private static FirnException tooLarge(String setting, String unit, long limit) {
    return exceeded(
        setting,
        limit,
        "The result is over the limit of " + limit + " " + unit + ": add a LIMIT or aggregate");
  }

  private static FirnException exceeded(String setting, long limit, String message) {
    return new FirnException(ErrorCode.QUERY_LIMIT_EXCEEDED, message)
        .with("setting", "query." + setting)
        .with("limit", limit);
  }
}
