package dev.firn.core.predicate;

import static org.apache.iceberg.expressions.Expressions.alwaysFalse;
import static org.apache.iceberg.expressions.Expressions.alwaysTrue;
import static org.apache.iceberg.expressions.Expressions.and;
import static org.apache.iceberg.expressions.Expressions.or;

import dev.firn.core.error.ErrorCode;
import java.util.ArrayList;
import java.util.List;
import org.apache.iceberg.Schema;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.expressions.Expressions;
import org.apache.iceberg.expressions.UnboundTerm;
import org.apache.iceberg.types.Type.TypeID;
import org.apache.iceberg.types.Types;

/**
 * SQL's tests on one column, as Iceberg expressions. Iceberg orders null before every value and
 * leaves NaN out of a file's bounds, so each test says outright what becomes of both. As in DuckDB
 * and Postgres, NaN equals itself and is greater than every other number.
 */
final class ColumnConditions {
  private final Token token;
  private final Types.NestedField field;
  private final String name;

  private ColumnConditions(Token token, Types.NestedField field) {
    this.token = token;
    this.field = field;
    this.name = field.name();
  }

  /** Finds a top-level column by its exact name, or else as the only one that differs in case. */
  static ColumnConditions find(Token token, Schema schema) {
    Types.NestedField exact = schema.asStruct().field(token.text());
    List<Types.NestedField> matches =
        exact != null
            ? List.of(exact)
            : schema.columns().stream()
                .filter(column -> column.name().equalsIgnoreCase(token.text()))
                .toList();
    if (matches.size() != 1) {
      throw token
          .refusal(ErrorCode.UNKNOWN_COLUMN, "The table has no column " + token.shown())
          .with("column", token.text());
    }
    return new ColumnConditions(token, matches.get(0));
  }

  boolean isBoolean() {
    return is(TypeID.BOOLEAN);
  }

  Truth isTrue() {
    return equalsAny(List.of(true));
  }

  Truth isNull() {
    return new Truth(Expressions.isNull(name), Expressions.notNull(name));
  }

  Truth compare(Comparison comparison, Constant constant) {
    List<Constant> alone = List.of(constant);
    return switch (comparison) {
      case EQUAL -> in(alone);
      case NOT_EQUAL -> in(alone).not();
      case LESS -> less(constant, alone);
      case GREATER_OR_EQUAL -> less(constant, alone).not();
      case LESS_OR_EQUAL -> atMost(constant, alone);
      case GREATER -> atMost(constant, alone).not();
    };
  }

  Truth between(Constant low, Constant high) {
    List<Constant> both = List.of(low, high);
    return less(low, both).not().and(atMost(high, both));
  }

  Truth in(List<Constant> constants) {
    boolean asDouble = anyIs(constants, Constant.Kind.APPROXIMATE);
    List<Object> values = new ArrayList<>();
    for (Constant constant : constants) {
      if (constant.kind() != Constant.Kind.NULL) {
        values.addAll(Literals.place(constant, field, asDouble).equal());
      }
    }
    Truth listed = equalsAny(values.stream().filter(value -> !isNaN(value)).toList());
    if (values.stream().anyMatch(ColumnConditions::isNaN)) {
      listed = listed.or(whereNotNull(Expressions.isNaN(name), Expressions.notNaN(name)));
    }
    return anyIs(constants, Constant.Kind.NULL) ? listed.or(Truth.UNKNOWN) : listed;
  }

  private Truth equalsAny(List<Object> values) {
    if (values.isEmpty()) {
      return whereNotNull(alwaysFalse(), alwaysTrue());
    }
    UnboundTerm<Object> term =
        is(TypeID.UUID) ? Expressions.transform(name, Unordered.INSTANCE) : Expressions.ref(name);
    return whereNotNull(Expressions.in(term, values), Expressions.notIn(term, values));
  }

  private Truth less(Constant constant, List<Constant> together) {
    if (constant.kind() == Constant.Kind.NULL) {
      return Truth.UNKNOWN;
    }
    Object ceiling = placeInOrder(constant, together).ceiling();
    if (ceiling == null) {
      return whereNotNull(alwaysTrue(), alwaysFalse());
    }
    if (isNaN(ceiling)) {
      return whereNotNull(Expressions.notNaN(name), Expressions.isNaN(name));
    }
    return whereNotNull(
        Expressions.lessThan(name, ceiling), orNaN(Expressions.greaterThanOrEqual(name, ceiling)));
  }

  private Truth atMost(Constant constant, List<Constant> together) {
    if (constant.kind() == Constant.Kind.NULL) {
      return Truth.UNKNOWN;
    }
    Object floor = placeInOrder(constant, together).floor();
    if (floor == null) {
      return whereNotNull(alwaysFalse(), alwaysTrue());
    }
    if (isNaN(floor)) {
      return whereNotNull(alwaysTrue(), alwaysFalse());
    }
    return whereNotNull(
        Expressions.lessThanOrEqual(name, floor), orNaN(Expressions.greaterThan(name, floor)));
  }

  private Bracket placeInOrder(Constant constant, List<Constant> together) {
    if (is(TypeID.UUID)) {
      throw token
          .invalid("The uuid column " + name + " has no order: use =, <> or IN")
          .with("column", name);
    }
    return Literals.place(constant, field, anyIs(together, Constant.Kind.APPROXIMATE));
  }

  private Expression orNaN(Expression test) {
    return is(TypeID.FLOAT) || is(TypeID.DOUBLE) ? or(test, Expressions.isNaN(name)) : test;
  }

  private Truth whereNotNull(Expression isTrue, Expression isFalse) {
    Expression present = Expressions.notNull(name);
    return new Truth(and(present, isTrue), and(present, isFalse));
  }

  private boolean is(TypeID type) {
    return field.type().typeId() == type;
  }

  private static boolean anyIs(List<Constant> constants, Constant.Kind kind) {
    return constants.stream().anyMatch(constant -> constant.kind() == kind);
  }

  private static boolean isNaN(Object value) {
    return value.equals(Double.NaN) || value.equals(Float.NaN);
  }
}
