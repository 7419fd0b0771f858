package dev.firn.core.ledger;

/** The log no longer holds what the ledger needs of it. Only an operator can decide what next. */
public final class LogLostException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public LogLostException(String message) {
    super(message);
  }
}
