package dev.firn.core.predicate;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where a literal falls among the values of a column's type, in Iceberg's representation.
 *
 * @param floor the greatest value that is not above the literal, if there is one
 * @param ceiling the least value that is not below the literal, if there is one
 * @param equal the values equal to the literal: none if the type cannot hold it, two for a
 *     floating-point zero
 */
record Bracket(@Nullable Object floor, @Nullable Object ceiling, List<Object> equal) {
  static Bracket exactly(Object value) {
    return new Bracket(value, value, List.of(value));
  }
}
