package dev.firn.core.predicate;

import java.util.List;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.expressions.Expressions;

/**
 * A three-valued condition as two of Iceberg's two-valued ones. Where neither holds, it is unknown.
 * Negation swaps them, so Iceberg never sees a NOT, which would turn unknown into true.
 */
record Truth(Expression isTrue, Expression isFalse) {
  static final Truth TRUE = new Truth(Expressions.alwaysTrue(), Expressions.alwaysFalse());
  static final Truth UNKNOWN = new Truth(Expressions.alwaysFalse(), Expressions.alwaysFalse());

  Truth not() {
    return new Truth(/* isTrue= */ isFalse, /* isFalse= */ isTrue);
  }

  Truth and(Truth other) {
    return new Truth(Expressions.and(isTrue, other.isTrue), Expressions.or(isFalse, other.isFalse));
  }

  Truth or(Truth other) {
    return not().and(other.not()).not();
  }

  /** Joins as a balanced tree, because Iceberg's visitors recurse. */
  static Truth all(List<Truth> terms) {
    int half = terms.size() / 2;
    return half == 0
        ? terms.get(0)
        : all(terms.subList(0, half)).and(all(terms.subList(half, terms.size())));
  }

  static Truth any(List<Truth> terms) {
    return all(terms.stream().map(Truth::not).toList()).not();
  }
}
