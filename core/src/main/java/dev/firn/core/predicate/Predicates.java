package dev.firn.core.predicate;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import org.apache.iceberg.Schema;
import org.apache.iceberg.expressions.Expression;

/** Turns the condition of a SQL WHERE clause into an Iceberg expression. */
public final class Predicates {
  public static final int MAX_LENGTH = 1_000_000;
  public static final int MAX_DEPTH = 64;
  public static final int MAX_IN_VALUES = 10_000;
  public static final int MAX_CONDITIONS = 1_000;

  private Predicates() {}

  /**
   * Gives an unbound expression that holds for exactly the rows where SQL finds the condition true.
   * It is sound under Iceberg's inclusive and strict metrics evaluators too. Its negation is not
   * SQL's NOT: it also holds where the condition is unknown.
   *
   * @throws FirnException with INVALID_PREDICATE or UNKNOWN_COLUMN
   */
  public static Expression parse(String where, Schema schema) {
    if (where.isBlank()) {
      throw new FirnException(
          ErrorCode.INVALID_PREDICATE, "The predicate is empty. To match every row, write TRUE");
    }
    if (where.length() > MAX_LENGTH) {
      throw new FirnException(
              ErrorCode.INVALID_PREDICATE,
              "The predicate has "
                  + where.length()
                  + " characters, over the limit of "
                  + MAX_LENGTH)
          .with("limit", MAX_LENGTH)
          .with("observed", where.length());
    }
    return new Parser(Lexer.tokens(where), schema).parse().isTrue();
  }
}
