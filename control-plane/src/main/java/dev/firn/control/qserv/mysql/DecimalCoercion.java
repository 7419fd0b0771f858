package dev.firn.control.qserv.mysql;

import dev.firn.core.format.FrameWriter.Values;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;

/** DECIMAL, and BIGINT UNSIGNED, which no long holds. */
final class DecimalCoercion implements Coercion {
  private final BigDecimal min;
  private final BigDecimal max;
  private final Fit rounding;
  private final Numeral numeral = new Numeral();

  /** The limits have the column's scale. {@code rounding} is what lost places count as. */
  DecimalCoercion(BigDecimal min, BigDecimal max, Fit rounding) {
    this.min = min;
    this.max = max;
    this.rounding = rounding;
  }

  @Override
  public Fit store(byte[] bytes, int from, int to, Values out) {
    Fit fit = numeral.read(bytes, from, to);
    BigDecimal rounded = numeral.value().setScale(max.scale(), RoundingMode.HALF_UP);
    BigDecimal nearest = rounded.max(min).min(max);
    out.addUnscaled(nearest.unscaledValue());
    if (nearest.compareTo(rounded) != 0) {
      return Fit.OUT_OF_RANGE;
    }
    return fit == Fit.EXACT && rounded.compareTo(numeral.value()) != 0 ? rounding : fit;
  }

  @Override
  public void storeZero(Values out) {
    out.addUnscaled(BigInteger.ZERO);
  }
}
