package dev.firn.job.summarize;

import java.util.regex.Pattern;

/** One metric of one run. */
record Series(String run, String name) {
  private static final Pattern RUN = Pattern.compile("[A-Za-z0-9_-]{1,64}");
  private static final int LONGEST_NAME = 256;

  /** Rows written straight to the table can have names that no run has and Postgres refuses. */
  boolean canBeOfARun() {
    return RUN.matcher(run).matches()
        && name.indexOf('\0') < 0
        && name.codePointCount(0, name.length()) <= LONGEST_NAME;
  }
}
