package dev.firn.cli.stack;

import dev.firn.core.ledger.LogLostException;
import dev.firn.job.commit.FencedException;
import dev.firn.job.commit.StateMismatchException;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.flink.runtime.client.JobInitializationException;
import org.apache.flink.runtime.executiongraph.AccessExecution;
import org.apache.flink.runtime.executiongraph.AccessExecutionGraph;
import org.apache.flink.runtime.executiongraph.AccessExecutionVertex;
import org.apache.flink.runtime.executiongraph.ErrorInfo;
import org.apache.flink.util.SerializedThrowable;

/** Reads Flink's failures, whose causes arrive as {@link SerializedThrowable}s. */
final class JobFailure {
  private static final int DEEPEST_CAUSE = 50;

  /** Flink has no exception type for a task that cannot restore its state, only these words. */
  private static final String RESTORE_FAILED =
      "Exception while creating StreamOperatorStateContext";

  private JobFailure() {}

  /** The explanation, if running the job again would be wrong or useless. */
  static Optional<String> fatal(Throwable failure) {
    return causes(failure)
        .filter(cause -> is(cause, FencedException.class) || is(cause, LogLostException.class))
        .findFirst()
        .map(cause -> String.valueOf(cause.getMessage()).replaceFirst("^dev\\.firn\\S+: ", ""));
  }

  /** Whether the state that the job started from is to blame. */
  static boolean blamesState(Throwable failure) {
    return causes(failure)
        .anyMatch(
            cause ->
                is(cause, StateMismatchException.class)
                    || is(cause, JobInitializationException.class)
                    || String.valueOf(cause.getMessage()).contains(RESTORE_FAILED));
  }

  /** Finds a task's failure to restore, after which Flink would restart it for ever. */
  static Optional<Throwable> failedRestore(AccessExecutionGraph job) {
    for (AccessExecutionVertex task : job.getAllExecutionVertices()) {
      Optional<Throwable> failure =
          Stream.<AccessExecution>concat(
                  Stream.of(task.getCurrentExecutionAttempt()),
                  task.getExecutionHistory().getHistoricalExecutions().stream())
              .flatMap(attempt -> attempt.getFailureInfo().stream())
              .<Throwable>map(ErrorInfo::getException)
              .filter(JobFailure::blamesState)
              .findFirst();
      if (failure.isPresent()) {
        return failure;
      }
    }
    return Optional.empty();
  }

  private static Stream<Throwable> causes(Throwable failure) {
    return Stream.iterate(failure, cause -> cause != null, Throwable::getCause)
        .limit(DEEPEST_CAUSE);
  }

  private static boolean is(Throwable cause, Class<? extends Throwable> type) {
    return cause instanceof SerializedThrowable serialized
        ? serialized.getOriginalErrorClassName().equals(type.getName())
        : type.isInstance(cause);
  }
}
