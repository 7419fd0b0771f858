package dev.firn.core.batch;

/** Bytes from the log that no retry will make readable. */
public final class MalformedBatchException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public MalformedBatchException(String message) {
    super(message);
  }

  public MalformedBatchException(String message, Throwable cause) {
    super(message + ": " + (cause.getMessage() == null ? cause : cause.getMessage()), cause);
  }
}
