package dev.firn.core.format;

import ch.randelshofer.fastdoubleparser.JavaDoubleParser;
import ch.randelshofer.fastdoubleparser.JavaFloatParser;
import com.fasterxml.jackson.core.io.NumberOutput;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.Locale;
import java.util.Map;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;

/** Stores numbers in numeric columns, and refuses those that a column would change. */
final class Numbers {
  static final int MAX_PRECISION = 38;

  private static final int LONG_DIGITS = 18;
  private static final int FLOAT_DIGITS = 7;
  private static final int DOUBLE_DIGITS = 15;
  private static final Map<String, Double> NON_FINITE =
      Map.of(
          "nan",
          Double.NaN,
          "inf",
          Double.POSITIVE_INFINITY,
          "+inf",
          Double.POSITIVE_INFINITY,
          "-inf",
          Double.NEGATIVE_INFINITY,
          "infinity",
          Double.POSITIVE_INFINITY,
          "+infinity",
          Double.POSITIVE_INFINITY,
          "-infinity",
          Double.NEGATIVE_INFINITY);

  /** How a number is written, in ASCII digits with a point and no grouping. */
  enum Syntax {
    INTEGER,
    FRACTION,
    NONE
  }

  private Numbers() {}

  static boolean isNumeric(Type type) {
    return switch (type.typeId()) {
      case INTEGER, LONG, FLOAT, DOUBLE, DECIMAL -> true;
      default -> false;
    };
  }

  static Syntax syntax(char[] text, int offset, int length) {
    int end = offset + length;
    int start = skipSign(text, offset, end);
    int i = skipDigits(text, start, end);
    int digits = i - start;
    if (i == end) {
      return digits > 0 && length <= FormatLimits.MAX_NUMBER_LENGTH ? Syntax.INTEGER : Syntax.NONE;
    }
    if (text[i] == '.') {
      int fraction = i + 1;
      i = skipDigits(text, fraction, end);
      digits += i - fraction;
    }
    if (i < end && (text[i] == 'e' || text[i] == 'E')) {
      int exponent = skipSign(text, i + 1, end);
      i = skipDigits(text, exponent, end);
      if (i == exponent || i - exponent > 4) {
        return Syntax.NONE;
      }
    }
    return digits > 0 && i == end && length <= FormatLimits.MAX_NUMBER_LENGTH
        ? Syntax.FRACTION
        : Syntax.NONE;
  }

  static @Nullable Double nonFinite(String text) {
    return text.length() > "-infinity".length()
        ? null
        : NON_FINITE.get(text.toLowerCase(Locale.ROOT));
  }

  static void addText(FrameColumn column, char[] text, int offset, int length) {
    addText(column, syntax(text, offset, length), text, offset, length);
  }

  static void addText(FrameColumn column, Syntax syntax, char[] text, int offset, int length) {
    Type.TypeID id = column.type.typeId();
    if (syntax == Syntax.NONE) {
      Double value = nonFinite(new String(text, offset, length));
      if (value == null) {
        throw Misfit.notA(column.type);
      }
      addDouble(column, value);
    } else if (id == Type.TypeID.DOUBLE) {
      double value = JavaDoubleParser.parseDouble(text, offset, length);
      checkBinary(
          column, value, syntax == Syntax.INTEGER && length > DOUBLE_DIGITS, text, offset, length);
      column.addDouble(value);
    } else if (id == Type.TypeID.FLOAT) {
      float value = JavaFloatParser.parseFloat(text, offset, length);
      checkBinary(
          column, value, syntax == Syntax.INTEGER && length > FLOAT_DIGITS, text, offset, length);
      column.addFloat(value);
    } else if (syntax == Syntax.INTEGER && length <= LONG_DIGITS) {
      long value = 0;
      for (int i = skipSign(text, offset, offset + length); i < offset + length; i++) {
        value = value * 10 + (text[i] - '0');
      }
      addLong(column, text[offset] == '-' ? -value : value);
    } else {
      addDecimal(column, new BigDecimal(text, offset, length));
    }
  }

  /** A fraction takes the nearest binary value, but not infinity or zero; an integer must stay. */
  private static void checkBinary(
      FrameColumn column, double value, boolean longInteger, char[] text, int offset, int length) {
    if (Double.isInfinite(value) || (value == 0 && !isZero(text, offset, length))) {
      throw Misfit.outOfRange(column.type);
    }
    if (longInteger && !keepsDigits(value, new BigDecimal(text, offset, length))) {
      throw Misfit.rounded(column.type);
    }
  }

  private static boolean isZero(char[] text, int offset, int length) {
    for (int i = offset; i < offset + length && text[i] != 'e' && text[i] != 'E'; i++) {
      if (text[i] >= '1' && text[i] <= '9') {
        return false;
      }
    }
    return true;
  }

  /** Whether a binary value, printed to the number's own precision, gives the number again. */
  static boolean keepsDigits(double value, BigDecimal number) {
    if (!Double.isFinite(value)) {
      return false;
    }
    BigDecimal written = number.scale() > 0 ? number.stripTrailingZeros() : number;
    BigDecimal exact = new BigDecimal(value);
    if (exact.round(new MathContext(written.precision(), RoundingMode.HALF_EVEN)).compareTo(number)
        == 0) {
      return true;
    }
    // The shortest digits that identify a double are now and then not its nearest.
    return number.scale() != 0
        && (new BigDecimal(NumberOutput.toString(value, true)).compareTo(number) == 0
            || BigDecimal.valueOf(value).compareTo(number) == 0);
  }

  static void addLong(FrameColumn column, long value) {
    switch (column.type.typeId()) {
      case LONG -> column.addLong(value);
      case INTEGER -> {
        if (value != (int) value) {
          throw Misfit.outOfRange(column.type);
        }
        column.addInt((int) value);
      }
      default -> addDecimal(column, BigDecimal.valueOf(value));
    }
  }

  static void addDouble(FrameColumn column, double value) {
    Type.TypeID id = column.type.typeId();
    if (id == Type.TypeID.DOUBLE) {
      column.addDouble(value);
    } else if (id == Type.TypeID.FLOAT) {
      if ((float) value != value && !Double.isNaN(value)) {
        throw Misfit.rounded(column.type);
      }
      column.addFloat((float) value);
    } else if (Double.isFinite(value)) {
      addDecimal(
          column, value == Math.rint(value) ? new BigDecimal(value) : BigDecimal.valueOf(value));
    } else {
      throw Misfit.notA(column.type);
    }
  }

  static void addDecimal(FrameColumn column, BigDecimal value) {
    switch (column.type.typeId()) {
      case INTEGER, LONG -> {
        BigInteger whole = unscaled(column, value, MAX_PRECISION, 0);
        if (whole.bitLength() >= Long.SIZE) {
          throw Misfit.outOfRange(column.type);
        }
        addLong(column, whole.longValue());
      }
      case DECIMAL -> {
        Types.DecimalType type = (Types.DecimalType) column.type;
        column.addUnscaled(unscaled(column, value, type.precision(), type.scale()));
      }
      case FLOAT, DOUBLE -> {
        double nearest = column.width == Float.BYTES ? value.floatValue() : value.doubleValue();
        if (!keepsDigits(nearest, value)) {
          throw Misfit.rounded(column.type);
        }
        addDouble(column, nearest);
      }
      default -> throw Misfit.notA(column.type);
    }
  }

  private static BigInteger unscaled(
      FrameColumn column, BigDecimal value, int precision, int scale) {
    if (value.signum() == 0) {
      return BigInteger.ZERO;
    }
    if (value.precision() - value.scale() > precision - scale) {
      throw Misfit.outOfRange(column.type);
    }
    if (value.scale() > scale && value.stripTrailingZeros().scale() > scale) {
      throw Misfit.rounded(column.type);
    }
    return value.setScale(scale, RoundingMode.UNNECESSARY).unscaledValue();
  }

  private static int skipSign(char[] text, int from, int end) {
    return from < end && (text[from] == '-' || text[from] == '+') ? from + 1 : from;
  }

  private static int skipDigits(char[] text, int from, int end) {
    int i = from;
    while (i < end && text[i] >= '0' && text[i] <= '9') {
      i++;
    }
    return i;
  }
}
