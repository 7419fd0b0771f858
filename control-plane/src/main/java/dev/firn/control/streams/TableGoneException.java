package dev.firn.control.streams;

/** A batch was encoded for a table that has been dropped since. Nothing was written. */
public final class TableGoneException extends RuntimeException {
  private static final long serialVersionUID = 1;

  TableGoneException() {
    super("The table was dropped");
  }
}
