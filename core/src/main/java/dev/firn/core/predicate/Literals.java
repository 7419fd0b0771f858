package dev.firn.core.predicate;

import dev.firn.core.predicate.Constant.Kind;
import java.time.DateTimeException;
import java.util.List;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;

/** Which literals a column of each type can be compared with, and what they then mean. */
final class Literals {
  private Literals() {}

  /** With {@code asDouble}, a float column is widened, rather than the literal rounded. */
  static Bracket place(Constant constant, Types.NestedField column, boolean asDouble) {
    try {
      return place(constant, column.type(), asDouble);
    } catch (IllegalArgumentException | DateTimeException e) {
      throw constant
          .token()
          .invalid(
              "Cannot compare %s column %s with %s: %s"
                  .formatted(
                      column.type(), column.name(), constant.token().shown(), e.getMessage()))
          .with("column", column.name())
          .with("value", constant.token().shown());
    }
  }

  private static Bracket place(Constant constant, Type type, boolean asDouble) {
    if (!acceptedKinds(type).contains(constant.kind())) {
      throw new IllegalArgumentException("the types differ");
    }
    String text = constant.text();
    return switch (type.typeId()) {
      case BOOLEAN -> Bracket.exactly(Boolean.parseBoolean(text));
      case INTEGER -> NumberLiterals.ofInt(constant);
      case LONG -> NumberLiterals.ofLong(constant);
      case DECIMAL -> NumberLiterals.ofDecimal(constant, (Types.DecimalType) type);
      case FLOAT ->
          asDouble ? NumberLiterals.ofFloatAsDouble(constant) : NumberLiterals.ofFloat(constant);
      case DOUBLE -> NumberLiterals.ofDouble(constant);
      case DATE -> Bracket.exactly(TextLiterals.date(text));
      case TIME -> Bracket.exactly(TextLiterals.time(text));
      case TIMESTAMP -> Bracket.exactly(micros(constant, (Types.TimestampType) type));
      case UUID -> Bracket.exactly(TextLiterals.uuid(text));
      case BINARY -> Bracket.exactly(TextLiterals.binary(text));
      default -> Bracket.exactly(text);
    };
  }

  private static List<Kind> acceptedKinds(Type type) {
    return switch (type.typeId()) {
      case BOOLEAN -> List.of(Kind.BOOLEAN);
      case INTEGER, LONG, DECIMAL -> List.of(Kind.EXACT, Kind.APPROXIMATE);
      case FLOAT, DOUBLE -> List.of(Kind.EXACT, Kind.APPROXIMATE, Kind.STRING);
      case STRING -> List.of(Kind.STRING);
      case DATE -> List.of(Kind.STRING, Kind.DATE);
      case TIME -> List.of(Kind.STRING, Kind.TIME);
      case TIMESTAMP -> List.of(Kind.STRING, Kind.DATE, Kind.TIMESTAMP, Kind.TIMESTAMPTZ);
      case UUID -> List.of(Kind.STRING, Kind.UUID);
      case BINARY -> List.of(Kind.STRING, Kind.BLOB);
      default -> List.of();
    };
  }

  private static long micros(Constant constant, Types.TimestampType type) {
    if (constant.kind() == Kind.DATE) {
      return TextLiterals.date(constant.text()) * 86_400_000_000L;
    }
    return type.shouldAdjustToUTC() && constant.kind() != Kind.TIMESTAMP
        ? TextLiterals.timestamptz(constant.text())
        : TextLiterals.timestamp(constant.text());
  }
}
