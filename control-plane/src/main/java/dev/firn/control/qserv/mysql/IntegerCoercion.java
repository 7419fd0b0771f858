package dev.firn.control.qserv.mysql;

import dev.firn.core.format.FrameWriter.Values;
import java.math.BigDecimal;
import java.math.RoundingMode;

/** The integer types that fit a long. */
final class IntegerCoercion implements Coercion {
  private static final int SAFE_DIGITS = 18;

  private final long min;
  private final long max;
  private final Numeral numeral = new Numeral();

  IntegerCoercion(long min, long max) {
    this.min = min;
    this.max = max;
  }

  @Override
  public Fit store(byte[] bytes, int from, int to, Values out) {
    boolean negative = from < to && bytes[from] == '-';
    int first = negative ? from + 1 : from;
    if (first == to || to - first > SAFE_DIGITS + 1) {
      return storeUnusual(bytes, from, to, out);
    }
    long magnitude = 0;
    for (int at = first; at < to; at++) {
      int digit = bytes[at] - '0';
      if (digit < 0 || digit > 9) {
        return storeUnusual(bytes, from, to, out);
      }
      magnitude = magnitude * 10 + digit;
    }
    long value = negative ? -magnitude : magnitude;
    // Nineteen digits stay below 2^64, so an overflow shows as a negative magnitude.
    if (magnitude < 0 || value < min || value > max) {
      return storeUnusual(bytes, from, to, out);
    }
    add(value, out);
    return Fit.EXACT;
  }

  private Fit storeUnusual(byte[] bytes, int from, int to, Values out) {
    Fit fit = numeral.read(bytes, from, to);
    BigDecimal whole = numeral.value().setScale(0, RoundingMode.HALF_UP);
    BigDecimal nearest = whole.max(BigDecimal.valueOf(min)).min(BigDecimal.valueOf(max));
    add(nearest.longValueExact(), out);
    return nearest.compareTo(whole) == 0 ? fit : Fit.OUT_OF_RANGE;
  }

  @Override
  public void storeZero(Values out) {
    add(0, out);
  }

  private void add(long value, Values out) {
    if (max > Integer.MAX_VALUE) {
      out.addLong(value);
    } else {
      out.addInt((int) value);
    }
  }
}
