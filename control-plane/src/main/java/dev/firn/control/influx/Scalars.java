package dev.firn.control.influx;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import ch.randelshofer.fastdoubleparser.JavaDoubleParser;
import java.util.Arrays;
import java.util.stream.Stream;

/** Reads the unquoted values of line protocol from a range of bytes. */
final class Scalars {
  private static final byte[][] TRUE = spellings("t", "T", "true", "True", "TRUE");
  private static final byte[][] FALSE = spellings("f", "F", "false", "False", "FALSE");
  private static final long UNSIGNED_MAX_TENTH = Long.divideUnsigned(-1L, 10);
  private static final int MAX_SHOWN_BYTES = 100;

  private Scalars() {}

  static void addField(Point point, String name, byte[] in, int from, int to) throws BadLine {
    if (from == to) {
      throw BadLine.syntax("field " + BadLine.quote(name) + " has no value");
    }
    try {
      if (in[from] > '9') {
        point.add(name, Kind.BOOLEAN, truth(in, from, to));
      } else if (in[to - 1] == 'i') {
        point.add(name, Kind.INTEGER, signed(in, from, to - 1));
      } else if (in[to - 1] == 'u') {
        point.add(name, Kind.UNSIGNED, unsigned(in, from, to - 1));
      } else {
        point.add(name, Kind.FLOAT, Double.doubleToRawLongBits(real(in, from, to)));
      }
    } catch (BadLine e) {
      throw explained("field " + BadLine.quote(name) + ": value", in, from, to, e);
    }
  }

  static long timestamp(byte[] in, int from, int to) throws BadLine {
    try {
      return signed(in, from, to);
    } catch (BadLine e) {
      throw explained("timestamp", in, from, to, e);
    }
  }

  private static BadLine explained(String what, byte[] in, int from, int to, BadLine problem) {
    String shown = new String(in, from, Math.min(to - from, MAX_SHOWN_BYTES), UTF_8);
    return BadLine.syntax(what + " " + BadLine.quote(shown) + " " + problem.getMessage());
  }

  private static long truth(byte[] in, int from, int to) throws BadLine {
    for (int i = 0; i < TRUE.length; i++) {
      if (Arrays.equals(in, from, to, TRUE[i], 0, TRUE[i].length)) {
        return 1;
      }
      if (Arrays.equals(in, from, to, FALSE[i], 0, FALSE[i].length)) {
        return 0;
      }
    }
    throw BadLine.syntax("is not a number, a boolean or a quoted string");
  }

  private static long signed(byte[] in, int from, int to) throws BadLine {
    boolean negative = from < to && in[from] == '-';
    long size = unsigned(in, negative ? from + 1 : from, to);
    if (size < 0 && !(negative && size == Long.MIN_VALUE)) {
      throw outOfRange();
    }
    return negative ? -size : size;
  }

  private static long unsigned(byte[] in, int from, int to) throws BadLine {
    if (from == to || afterDigits(in, from, to) != to) {
      throw BadLine.syntax("is not a valid integer");
    }
    long value = 0;
    for (int i = from; i < to; i++) {
      if (value < 0 || value > UNSIGNED_MAX_TENTH || (value == UNSIGNED_MAX_TENTH && in[i] > '5')) {
        throw outOfRange();
      }
      value = value * 10 + (in[i] - '0');
    }
    return value;
  }

  /** Checks the spelling first, since the library takes all that Java does. */
  private static double real(byte[] in, int from, int to) throws BadLine {
    int first = in[from] == '-' ? from + 1 : from;
    int end = afterDigits(in, first, to);
    boolean hasDigits = end > first;
    if (end < to && in[end] == '.') {
      int fraction = end + 1;
      end = afterDigits(in, fraction, to);
      hasDigits |= end > fraction;
    }
    if (end + 1 < to && (in[end] == 'e' || in[end] == 'E')) {
      int exponent = in[end + 1] == '-' || in[end + 1] == '+' ? end + 2 : end + 1;
      end = afterDigits(in, exponent, to);
      hasDigits &= end > exponent;
    }
    if (!hasDigits || end != to) {
      throw BadLine.syntax("is not a valid number");
    }
    double value = JavaDoubleParser.parseDouble(in, from, to - from);
    if (Double.isInfinite(value)) {
      throw outOfRange();
    }
    return value;
  }

  private static int afterDigits(byte[] in, int from, int to) {
    int end = from;
    while (end < to && in[end] >= '0' && in[end] <= '9') {
      end++;
    }
    return end;
  }

  private static BadLine outOfRange() {
    return BadLine.syntax("is out of range");
  }

  private static byte[][] spellings(String... words) {
    return Stream.of(words).map(word -> word.getBytes(US_ASCII)).toArray(byte[][]::new);
  }
}
