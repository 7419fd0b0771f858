package dev.firn.control.influx;

/** Why one line is not stored. A body can have millions, so it has no stack trace. */
final class BadLine extends Exception {
  private static final long serialVersionUID = 1;
  private static final int MAX_QUOTED_CHARS = 200;

  /** Each version of the API answers these in its own way. */
  enum Fault {
    SYNTAX,
    CONFLICT,
    SCHEMA_LIMIT
  }

  final Fault fault;

  BadLine(Fault fault, String message) {
    super(message, null, false, false);
    this.fault = fault;
  }

  static BadLine syntax(String message) {
    return new BadLine(Fault.SYNTAX, message);
  }

  static BadLine conflict(String message) {
    return new BadLine(Fault.CONFLICT, message);
  }

  static String quote(String text) {
    return '"' + shorten(text) + '"';
  }

  static String shorten(String text) {
    return text.codePointCount(0, text.length()) <= MAX_QUOTED_CHARS
        ? text
        : text.substring(0, text.offsetByCodePoints(0, MAX_QUOTED_CHARS)) + "...";
  }
}
