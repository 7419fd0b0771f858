package dev.firn.job.commit;

import org.apache.flink.runtime.throwable.ThrowableAnnotation;
import org.apache.flink.runtime.throwable.ThrowableType;

/** The restored Flink state cannot be continued. A start without state always can. */
@ThrowableAnnotation(ThrowableType.NonRecoverableError)
public final class StateMismatchException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public StateMismatchException(String problem) {
    super(problem + ". Start the job without state: it will replay the log against the ledger");
  }
}
