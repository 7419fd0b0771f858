package dev.firn.control.qserv.mysql;

import com.google.common.math.IntMath;
import dev.firn.core.format.FrameWriter.Values;
import java.time.LocalDate;
import java.time.Month;
import java.time.Year;
import java.util.Arrays;

/**
 * DATE, DATETIME and TIMESTAMP. Reads {@code 2024-03-01 12:30:05.25} with any punctuation, a T or
 * fewer digits, and {@code 20240301123005}. Where MySQL would store a zero date, it stores NULL.
 */
final class TimeCoercion implements Coercion {
  enum Kind {
    DATE,
    DATETIME,
    TIMESTAMP
  }

  static final int MAX_FRACTION_DIGITS = 6;
  private static final int YEAR = 0;
  private static final int MONTH = 1;
  private static final int DAY = 2;
  private static final int HOUR = 3;
  private static final int MINUTE = 4;
  private static final int SECOND = 5;

  private final Kind kind;
  private final int microsPerStep;
  private final int[] parts = new int[SECOND + 1];
  private int partsRead;
  private boolean shortYear;
  private int micros;

  TimeCoercion(Kind kind, int fractionDigits) {
    this.kind = kind;
    this.microsPerStep = IntMath.pow(10, MAX_FRACTION_DIGITS - fractionDigits);
  }

  @Override
  public Fit store(byte[] bytes, int from, int to, Values out) {
    int end = readFraction(bytes, readParts(bytes, Numeral.skipBlanks(bytes, from, to), to), to);
    Fit fit = Numeral.rest(bytes, end, to) == Fit.TRUNCATED ? Fit.TRUNCATED : Fit.EXACT;
    int seconds = parts[HOUR] * 3600 + parts[MINUTE] * 60 + parts[SECOND];
    if (partsRead > DAY && (parts[YEAR] | parts[MONTH] | parts[DAY] | seconds | micros) == 0) {
      out.addNull();
      return fit;
    }
    int year = parts[YEAR] + (!shortYear ? 0 : parts[YEAR] < 70 ? 2000 : 1900);
    if (!isValid(year)) {
      out.addNull();
      return Fit.TRUNCATED;
    }
    long day = LocalDate.of(year, parts[MONTH], parts[DAY]).toEpochDay();
    if (kind == Kind.DATE) {
      out.addInt((int) day);
      return fit == Fit.EXACT && (seconds | micros) != 0 ? Fit.TRIMMED : fit;
    }
    long epochSeconds = day * 86_400 + seconds;
    if (kind == Kind.TIMESTAMP && (epochSeconds < 1 || epochSeconds > Integer.MAX_VALUE)) {
      out.addNull();
      return Fit.OUT_OF_RANGE;
    }
    addMicros(epochSeconds * 1_000_000 + micros, out);
    return fit;
  }

  void addMicros(long epochMicros, Values out) {
    out.addLong(epochMicros - Math.floorMod(epochMicros, microsPerStep));
  }

  private boolean isValid(int year) {
    return parts[MONTH] >= 1
        && parts[MONTH] <= 12
        && parts[DAY] >= 1
        && parts[DAY] <= Month.of(parts[MONTH]).length(Year.isLeap(year))
        && parts[HOUR] < 24
        && parts[MINUTE] < 60
        && parts[SECOND] < 60;
  }

  private int readParts(byte[] bytes, int from, int to) {
    Arrays.fill(parts, 0);
    int run = digitsEnd(bytes, from, to) - from;
    boolean compact = run > 4;
    shortYear = compact ? run != 8 && run < 14 : run == 2;
    int at = from;
    for (partsRead = 0; partsRead < parts.length; partsRead++) {
      int start = partsRead == YEAR ? at : skipDelimiter(bytes, at, to);
      int width = partsRead == YEAR && !shortYear ? 4 : 2;
      int end = digitsEnd(bytes, start, Math.min(to, start + width));
      if (end == start || (!compact && end < to && Numeral.isDigit(bytes[end]))) {
        break;
      }
      for (at = start; at < end; at++) {
        parts[partsRead] = parts[partsRead] * 10 + bytes[at] - '0';
      }
    }
    return at;
  }

  private int skipDelimiter(byte[] bytes, int at, int to) {
    if (at == to) {
      return at;
    }
    if (partsRead == HOUR && (bytes[at] == 'T' || bytes[at] == ' ')) {
      return Numeral.skipBlanks(bytes, at + 1, to);
    }
    return bytes[at] > ' ' && !Character.isLetterOrDigit(bytes[at]) ? at + 1 : at;
  }

  private int readFraction(byte[] bytes, int from, int to) {
    micros = 0;
    if (partsRead <= SECOND || from == to || bytes[from] != '.') {
      return from;
    }
    int end = digitsEnd(bytes, from + 1, to);
    for (int at = from + 1; at <= from + MAX_FRACTION_DIGITS; at++) {
      micros = micros * 10 + (at < end ? bytes[at] - '0' : 0);
    }
    return end;
  }

  private static int digitsEnd(byte[] bytes, int from, int to) {
    int at = from;
    while (at < to && Numeral.isDigit(bytes[at])) {
      at++;
    }
    return at;
  }

  @Override
  public void storeZero(Values out) {
    out.addNull();
  }
}
