package dev.firn.core.format;

import ch.randelshofer.fastdoubleparser.JavaDoubleParser;
import ch.randelshofer.fastdoubleparser.JavaFloatParser;

/**
 * Reads, from bytes, the numbers about which there is nothing to say: {@code -12}, {@code 0.5} and
 * {@code 1.5e-7}, well inside their type's range. All others are left to the caller's own rules.
 */
public final class PlainNumbers {
  private static final long NOT_A_LONG = Long.MIN_VALUE;
  private static final int LONG_DIGITS = 18;
  private static final int DOUBLE_DIGITS = 15;
  private static final int FLOAT_DIGITS = 7;
  private static final int MAX_LENGTH = 40;
  private static final int MAX_EXPONENT_DIGITS = 3;

  private PlainNumbers() {}

  /** Stores a number that is plain and that the column takes as it is, and says if it did. */
  static boolean add(FrameColumn column, byte[] text, int from, int to) {
    switch (column.typeId) {
      case DOUBLE -> {
        double value = toDouble(text, from, to);
        if (Double.isNaN(value)) {
          return false;
        }
        column.addDouble(value);
      }
      case FLOAT -> {
        float value = (float) toBinary(text, from, to, FLOAT_DIGITS);
        if (Float.isNaN(value)) {
          return false;
        }
        column.addFloat(value);
      }
      case LONG -> {
        long value = toLong(text, from, to);
        if (value == NOT_A_LONG) {
          return false;
        }
        column.addLong(value);
      }
      case INTEGER -> {
        long value = toLong(text, from, to);
        if (value != (int) value) {
          return false;
        }
        column.addInt((int) value);
      }
      default -> {
        return false;
      }
    }
    return true;
  }

  static boolean isInteger(byte[] text, int from, int to) {
    return toLong(text, from, to) != NOT_A_LONG;
  }

  private static long toLong(byte[] text, int from, int to) {
    int first = afterMinus(text, from, to);
    if (first == to || to - first > LONG_DIGITS || Words.endOfDigits(text, first, to) < to) {
      return NOT_A_LONG;
    }
    return Words.valueOfDigits(text, first, to) * sign(from, first);
  }

  /** The nearest double, or NaN unless the number is plain. */
  public static double toDouble(byte[] text, int from, int to) {
    return toBinary(text, from, to, DOUBLE_DIGITS);
  }

  private static double toBinary(byte[] text, int from, int to, int exactDigits) {
    int first = afterMinus(text, from, to);
    // Rounded again to a float, this is the float's own quotient too.
    double value = Words.valueOfDecimal(text, first, to, exactDigits);
    if (!Double.isNaN(value)) {
      return value * sign(from, first);
    }
    return hasPointOrExponent(text, first, to) && to - from <= MAX_LENGTH
        ? nearest(text, from, to, exactDigits)
        : Double.NaN;
  }

  private static boolean hasPointOrExponent(byte[] text, int first, int to) {
    int point = Words.endOfDigits(text, first, to);
    int end = point < to && text[point] == '.' ? Words.endOfDigits(text, point + 1, to) : point;
    return point > first
        && end != point + 1
        && (end == to ? end > point : isExponent(text, end, to));
  }

  private static double nearest(byte[] text, int from, int to, int exactDigits) {
    double value =
        exactDigits == FLOAT_DIGITS
            ? JavaFloatParser.parseFloat(text, from, to - from)
            : JavaDoubleParser.parseDouble(text, from, to - from);
    return value == 0 || Double.isInfinite(value) ? Double.NaN : value;
  }

  private static boolean isExponent(byte[] text, int from, int to) {
    int first =
        from + 1 < to && (text[from + 1] == '-' || text[from + 1] == '+') ? from + 2 : from + 1;
    return (text[from] == 'e' || text[from] == 'E')
        && first < to
        && to - first <= MAX_EXPONENT_DIGITS
        && Words.endOfDigits(text, first, to) == to;
  }

  /** Signs come at random, so this and {@link #sign} do without a branch. */
  private static int afterMinus(byte[] text, int from, int to) {
    return from == to ? from : from + ((((text[from] ^ '-') & 0xff) - 1) >>> 31);
  }

  private static int sign(int from, int afterMinus) {
    return 1 - 2 * (afterMinus - from);
  }
}
