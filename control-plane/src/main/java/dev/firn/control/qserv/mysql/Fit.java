package dev.firn.control.qserv.mysql;

/** How well a value fitted its column. */
enum Fit {
  EXACT,
  /** Lost only blanks, decimal places or a time of day. */
  TRIMMED,
  TRUNCATED,
  OUT_OF_RANGE,
  INCORRECT,
  TOO_LONG
}
