package dev.firn.cli.terminal;

import org.jspecify.annotations.Nullable;

/** A failure that its message explains in full, so the command prints that and no stack trace. */
public final class CommandFailure extends RuntimeException {
  private static final long serialVersionUID = 1;

  public CommandFailure(String message) {
    this(message, null);
  }

  public CommandFailure(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
