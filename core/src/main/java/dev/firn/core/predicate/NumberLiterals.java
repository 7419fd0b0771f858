package dev.firn.core.predicate;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import org.apache.iceberg.types.Types;

/** Places numbers among a column's values. Iceberg's own conversions would round them instead. */
final class NumberLiterals {
  private static final int MAX_DIGITS = 38;

  private NumberLiterals() {}

  static Bracket ofInt(Constant constant) {
    return exact(
        constant,
        BigDecimal.valueOf(Integer.MIN_VALUE),
        BigDecimal.valueOf(Integer.MAX_VALUE),
        BigDecimal::intValueExact);
  }

  static Bracket ofLong(Constant constant) {
    return exact(
        constant,
        BigDecimal.valueOf(Long.MIN_VALUE),
        BigDecimal.valueOf(Long.MAX_VALUE),
        BigDecimal::longValueExact);
  }

  static Bracket ofDecimal(Constant constant, Types.DecimalType type) {
    BigDecimal max = new BigDecimal("9".repeat(type.precision())).movePointLeft(type.scale());
    return exact(constant, max.negate(), max, value -> value);
  }

  static Bracket ofDouble(Constant constant) {
    double value = Double.parseDouble(floatingText(constant));
    return value == 0 ? new Bracket(0.0, -0.0, List.of(0.0, -0.0)) : Bracket.exactly(value);
  }

  /** Rounds the literal to a float, as SQL does where no double takes part. */
  static Bracket ofFloat(Constant constant) {
    return amongFloats(Float.parseFloat(floatingText(constant)));
  }

  /** Keeps the literal a double, which may fall between two floats. */
  static Bracket ofFloatAsDouble(Constant constant) {
    return amongFloats(Double.parseDouble(floatingText(constant)));
  }

  private static Bracket amongFloats(double value) {
    float nearest = (float) value;
    if (value == 0) {
      return new Bracket(0.0f, -0.0f, List.of(0.0f, -0.0f));
    }
    if (nearest == value || Double.isNaN(value)) {
      return Bracket.exactly(nearest);
    }
    return nearest < value
        ? new Bracket(nearest, Math.nextUp(nearest), List.of())
        : new Bracket(Math.nextDown(nearest), nearest, List.of());
  }

  private static String floatingText(Constant constant) {
    return switch (constant.kind()) {
      case EXACT -> checkedDigits(constant);
      case APPROXIMATE -> constant.text();
      default ->
          switch (constant.text().toLowerCase(Locale.ROOT)) {
            case "nan" -> "NaN";
            case "infinity", "inf" -> "Infinity";
            case "-infinity", "-inf" -> "-Infinity";
            default -> throw new IllegalArgumentException("write a number without quotes");
          };
    };
  }

  private static Bracket exact(
      Constant constant, BigDecimal min, BigDecimal max, Function<BigDecimal, Object> convert) {
    if (constant.kind() == Constant.Kind.APPROXIMATE) {
      throw new IllegalArgumentException("write the number in full, with no exponent");
    }
    BigDecimal value = new BigDecimal(checkedDigits(constant));
    if (value.compareTo(max) > 0) {
      return new Bracket(convert.apply(max), null, List.of());
    }
    if (value.compareTo(min) < 0) {
      return new Bracket(null, convert.apply(min), List.of());
    }
    Object floor = convert.apply(value.setScale(max.scale(), RoundingMode.FLOOR));
    Object ceiling = convert.apply(value.setScale(max.scale(), RoundingMode.CEILING));
    return floor.equals(ceiling) ? Bracket.exactly(floor) : new Bracket(floor, ceiling, List.of());
  }

  private static String checkedDigits(Constant constant) {
    if (constant.text().chars().filter(Character::isDigit).count() > MAX_DIGITS) {
      throw new IllegalArgumentException("it has more than " + MAX_DIGITS + " digits");
    }
    return constant.text();
  }
}
