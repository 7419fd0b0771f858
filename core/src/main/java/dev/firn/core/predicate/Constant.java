package dev.firn.core.predicate;

/** A literal as it was written, before a column's type gives it a value. */
record Constant(Kind kind, Token token) {
  enum Kind {
    NULL,
    BOOLEAN,
    /** A number with no exponent, which SQL takes as exact. */
    EXACT,
    /** A number with an exponent, which SQL takes as a double. */
    APPROXIMATE,
    STRING,
    DATE,
    TIME,
    TIMESTAMP,
    TIMESTAMPTZ,
    UUID,
    BLOB
  }

  String text() {
    return token.text();
  }
}
