package dev.firn.core.format;

import ch.randelshofer.fastdoubleparser.JavaDoubleParser;
import java.math.BigDecimal;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;

/** Finds the type that holds all of a column's numbers unchanged. */
final class NumberRange {
  private static final int SHORT_LENGTH = 15;

  private boolean fitsLong = true;
  private boolean fitsDouble = true;
  private boolean fitsDecimal = true;
  private boolean fractional;
  private int wholeDigits;
  private int scale;

  /** Takes a number whose syntax is not {@code NONE}. */
  void add(String text) {
    BigDecimal number = new BigDecimal(text);
    boolean negativeZero = number.signum() == 0 && text.startsWith("-");
    boolean exponent = text.indexOf('e') >= 0 || text.indexOf('E') >= 0;
    fractional |= negativeZero || exponent || text.indexOf('.') >= 0;
    fitsLong &= !fractional && number.unscaledValue().bitLength() < Long.SIZE;
    if (fitsDouble && (exponent || text.length() > SHORT_LENGTH)) {
      fitsDouble = Numbers.keepsDigits(JavaDoubleParser.parseDouble(text), number);
    }
    wholeDigits = Math.max(wholeDigits, number.precision() - number.scale());
    scale = Math.max(scale, number.scale());
  }

  void addNonFinite() {
    fractional = true;
    fitsLong = false;
    fitsDecimal = false;
  }

  void addAll(NumberRange other) {
    fitsLong &= other.fitsLong;
    fitsDouble &= other.fitsDouble;
    fitsDecimal &= other.fitsDecimal;
    fractional |= other.fractional;
    wholeDigits = Math.max(wholeDigits, other.wholeDigits);
    scale = Math.max(scale, other.scale);
  }

  Type type() {
    if (fitsLong) {
      return Types.LongType.get();
    }
    if (fitsDouble && fractional) {
      return Types.DoubleType.get();
    }
    if (fitsDecimal && wholeDigits + scale <= Numbers.MAX_PRECISION) {
      return Types.DecimalType.of(Numbers.MAX_PRECISION, scale);
    }
    return Types.StringType.get();
  }
}
