package dev.firn.control.qserv.mysql;

import java.math.BigDecimal;
import java.math.BigInteger;

/** Reads the number that a field starts with. One instance serves field after field. */
final class Numeral {
  private static final int LONG_DIGITS = 18;

  /** More than any column keeps. Digits beyond these only say that something was rounded. */
  private static final int KEPT_DIGITS = 60;

  /** Beyond every column's range in both directions, so a larger exponent changes nothing. */
  private static final int MAX_EXPONENT = 400;

  private BigDecimal value = BigDecimal.ZERO;
  private long small;
  private BigInteger large = BigInteger.ZERO;
  private int digits;
  private long exponent;
  private boolean inexact;

  /** Says what followed the number. With no number the value is 0. */
  Fit read(byte[] bytes, int from, int to) {
    small = 0;
    digits = 0;
    exponent = 0;
    inexact = false;
    value = BigDecimal.ZERO;
    int at = skipBlanks(bytes, from, to);
    boolean negative = at < to && bytes[at] == '-';
    if (negative || (at < to && bytes[at] == '+')) {
      at++;
    }
    boolean any = false;
    boolean fraction = false;
    for (; at < to; at++) {
      if (isDigit(bytes[at])) {
        any = true;
        append(bytes[at] - '0');
        exponent -= fraction ? 1 : 0;
      } else if (bytes[at] == '.' && !fraction) {
        fraction = true;
      } else {
        break;
      }
    }
    if (!any) {
      return Fit.INCORRECT;
    }
    at = readExponent(bytes, at, to);
    value = negative ? magnitude().negate() : magnitude();
    return rest(bytes, at, to);
  }

  BigDecimal value() {
    return value;
  }

  /** What it means that a value ended at {@code at}. */
  static Fit rest(byte[] bytes, int at, int to) {
    return at == to ? Fit.EXACT : skipBlanks(bytes, at, to) == to ? Fit.TRIMMED : Fit.TRUNCATED;
  }

  static boolean isDigit(byte next) {
    return next >= '0' && next <= '9';
  }

  static int skipBlanks(byte[] bytes, int from, int to) {
    int at = from;
    while (at < to && (bytes[at] == ' ' || (bytes[at] >= '\t' && bytes[at] <= '\r'))) {
      at++;
    }
    return at;
  }

  private void append(int digit) {
    if (digits < LONG_DIGITS) {
      small = small * 10 + digit;
      digits += small == 0 ? 0 : 1;
    } else if (digits < KEPT_DIGITS) {
      BigInteger before = digits == LONG_DIGITS ? BigInteger.valueOf(small) : large;
      large = before.multiply(BigInteger.TEN).add(BigInteger.valueOf(digit));
      digits++;
    } else {
      exponent++;
      inexact |= digit != 0;
    }
  }

  private int readExponent(byte[] bytes, int from, int to) {
    if (from == to || (bytes[from] | 0x20) != 'e') {
      return from;
    }
    int at = from + 1;
    boolean negative = at < to && bytes[at] == '-';
    if (negative || (at < to && bytes[at] == '+')) {
      at++;
    }
    int first = at;
    long written = 0;
    for (; at < to && isDigit(bytes[at]); at++) {
      written = Math.min(Integer.MAX_VALUE, written * 10 + bytes[at] - '0');
    }
    exponent += negative ? -written : written;
    return at == first ? from : at;
  }

  private BigDecimal magnitude() {
    int scale = (int) -Math.max(-MAX_EXPONENT, Math.min(MAX_EXPONENT, exponent));
    if (digits <= LONG_DIGITS) {
      return BigDecimal.valueOf(small, scale);
    }
    BigDecimal kept = new BigDecimal(large, scale);
    return inexact ? kept.add(BigDecimal.valueOf(1, scale + 1)) : kept;
  }
}
