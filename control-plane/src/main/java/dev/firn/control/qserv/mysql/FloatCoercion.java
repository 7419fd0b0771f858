package dev.firn.control.qserv.mysql;

import ch.randelshofer.fastdoubleparser.JavaDoubleParser;
import dev.firn.core.format.FrameWriter.Values;
import dev.firn.core.format.PlainNumbers;

/** FLOAT and DOUBLE. Like MySQL, it reads a FLOAT as a double first. */
final class FloatCoercion implements Coercion {
  private static final int LONGEST_USUAL = 40;

  private final boolean single;
  private final double min;
  private final double max;
  private final double stepsPerUnit;
  private final Numeral numeral = new Numeral();

  /** {@code stepsPerUnit} is 10^D for the form FLOAT(M,D), and otherwise 0. */
  FloatCoercion(boolean single, double min, double max, double stepsPerUnit) {
    this.single = single;
    this.min = min;
    this.max = max;
    this.stepsPerUnit = stepsPerUnit;
  }

  @Override
  public Fit store(byte[] bytes, int from, int to, Values out) {
    double value = PlainNumbers.toDouble(bytes, from, to);
    if (Double.isNaN(value)) {
      value = parseUsual(bytes, from, to);
    }
    Fit fit = Fit.EXACT;
    if (Double.isNaN(value)) {
      fit = numeral.read(bytes, from, to);
      value = numeral.value().doubleValue();
    }
    if (stepsPerUnit != 0 && Double.isFinite(value)) {
      double whole = Math.floor(value);
      value = whole + Math.rint((value - whole) * stepsPerUnit) / stepsPerUnit;
    }
    if (value < min || value > max) {
      add(value < min ? min : max, out);
      return Fit.OUT_OF_RANGE;
    }
    add(value, out);
    return fit;
  }

  /** NaN for anything but a number alone. Java also reads NaN, 1f and 0x1p3; MySQL does not. */
  private static double parseUsual(byte[] bytes, int from, int to) {
    int length = to - from;
    if (length == 0
        || length > LONGEST_USUAL
        || bytes[from] <= ' '
        || !Numeral.isDigit(bytes[to - 1])
        || (length > 2 && ((bytes[from + 1] | 0x20) == 'x' || (bytes[from + 2] | 0x20) == 'x'))) {
      return Double.NaN;
    }
    try {
      return JavaDoubleParser.parseDouble(bytes, from, length);
    } catch (NumberFormatException e) {
      return Double.NaN;
    }
  }

  @Override
  public void storeZero(Values out) {
    add(0, out);
  }

  private void add(double value, Values out) {
    if (single) {
      out.addFloat((float) value);
    } else {
      out.addDouble(value);
    }
  }
}
