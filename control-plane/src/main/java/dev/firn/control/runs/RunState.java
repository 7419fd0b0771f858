package dev.firn.control.runs;

import java.util.Locale;

/** Where a run is in its life. A crashed run can go on. */
public enum RunState {
  RUNNING,
  CRASHED,
  FINISHED,
  FAILED,
  KILLED;

  public boolean isTerminal() {
    return this != RUNNING && this != CRASHED;
  }

  /** The spelling in the HTTP API. */
  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
