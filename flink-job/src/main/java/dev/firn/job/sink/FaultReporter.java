package dev.firn.job.sink;

import com.google.common.base.Throwables;
import dev.firn.core.ledger.JobFaults;
import dev.firn.core.ledger.JobFaults.Kind;
import dev.firn.core.ledger.LogLostException;
import dev.firn.job.commit.ConflictException;
import dev.firn.job.commit.FencedException;
import dev.firn.job.commit.StateMismatchException;
import dev.firn.job.config.Stores;
import java.sql.SQLException;
import java.util.Optional;
import org.jdbi.v3.core.ConnectionException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Writes failures to Postgres, where {@code firn status} finds them. It never adds one of its own.
 */
final class FaultReporter {
  private static final Logger LOG = LoggerFactory.getLogger(FaultReporter.class);

  private final JobFaults faults;

  FaultReporter(Stores stores) {
    faults = new JobFaults(stores.jdbi());
  }

  /** For a failure that restarts or ends the job. */
  void taskFailed(Exception failure) {
    for (Throwable cause : Throwables.getCausalChain(failure)) {
      Optional<Kind> ending = ending(cause);
      if (ending.isPresent()) {
        write(ending.get(), "", String.valueOf(cause.getMessage()));
        return;
      }
    }
    report(Kind.TASK_FAILED, "", failure);
  }

  /**
   * Returns the work, made to report its failures. A conflict is none: it only calls for a redo.
   */
  Runnable watching(Kind kind, Object subject, Runnable work) {
    return () -> {
      try {
        work.run();
      } catch (ConflictException e) {
        throw e;
      } catch (RuntimeException e) {
        report(kind, subject.toString(), e);
        throw e;
      }
    };
  }

  void recovered() {
    faults.forgetThoseOfTheJob();
  }

  private static Optional<Kind> ending(Throwable cause) {
    if (cause instanceof LogLostException) {
      return Optional.of(Kind.LOG_LOST);
    }
    if (cause instanceof StateMismatchException) {
      return Optional.of(Kind.STATE_MISMATCH);
    }
    return cause instanceof FencedException ? Optional.of(Kind.FENCED) : Optional.empty();
  }

  private void report(Kind kind, String subject, Exception failure) {
    // Neither a cancelled task nor a restart after losing Postgres should wait for a connection.
    if (!Thread.currentThread().isInterrupted()
        && Throwables.getCausalChain(failure).stream().noneMatch(FaultReporter::isLostConnection)) {
      write(kind, subject, Throwables.getRootCause(failure).toString());
    }
  }

  private static boolean isLostConnection(Throwable cause) {
    return cause instanceof ConnectionException
        || (cause instanceof SQLException sql
            && String.valueOf(sql.getSQLState()).matches("(08|57P).*"));
  }

  private void write(Kind kind, String subject, String message) {
    try {
      faults.record(kind, subject, message);
    } catch (RuntimeException e) {
      LOG.warn("Cannot leave word of a failure in Postgres: {}", e.toString());
    }
  }
}
