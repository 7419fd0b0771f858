package dev.firn.job.commit;

import org.apache.flink.runtime.throwable.ThrowableAnnotation;
import org.apache.flink.runtime.throwable.ThrowableType;

/** A newer job has taken over the ledger, so this one must end. */
@ThrowableAnnotation(ThrowableType.NonRecoverableError)
public final class FencedException extends RuntimeException {
  private static final long serialVersionUID = 1;

  FencedException(long epoch, long current) {
    super("A newer job has taken over: this one has epoch " + epoch + ", the ledger " + current);
  }
}
