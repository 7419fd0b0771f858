package dev.firn.control.streams;

/** A fenced stream's epoch has moved since the sender looked. Nothing was written. */
public final class StaleEpochException extends RuntimeException {
  private static final long serialVersionUID = 1;

  StaleEpochException() {
    super("The stream's epoch has moved");
  }
}
