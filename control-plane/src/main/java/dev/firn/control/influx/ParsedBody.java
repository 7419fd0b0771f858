package dev.firn.control.influx;

import com.google.common.primitives.ImmutableIntArray;
import dev.firn.core.error.FirnException;
import dev.firn.core.format.RowTarget;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/** A body, and where each table's lines start in it. Lines are parsed again in place of a copy. */
final class ParsedBody {
  static final int MAX_MEASUREMENTS = 1_000;

  private final byte[] bytes;
  private final Precision precision;
  private final long nowNanos;
  private final Map<String, ImmutableIntArray.Builder> byTable = new LinkedHashMap<>();
  private final Map<String, ImmutableIntArray.Builder> byMeasurement = new HashMap<>();
  private final Refusals malformed = new Refusals();
  private int points;

  ParsedBody(byte[] bytes, Precision precision, long nowNanos) {
    this.bytes = bytes;
    this.precision = precision;
    this.nowNanos = nowNanos;
    LineParser parser = newParser();
    for (int start = parser.nextLine(); start >= 0; start = parser.nextLine()) {
      points++;
      try {
        linesOf(parser.parse(start).measurement).add(start);
      } catch (BadLine e) {
        malformed.add(start, e);
      }
    }
  }

  private ImmutableIntArray.Builder linesOf(String measurement) throws BadLine {
    ImmutableIntArray.Builder lines = byMeasurement.get(measurement);
    if (lines != null) {
      return lines;
    }
    if (measurement.length() > Measurements.MAX_NAME_LENGTH) {
      throw BadLine.syntax(
          "the measurement has over " + Measurements.MAX_NAME_LENGTH + " characters");
    }
    if (byMeasurement.size() == MAX_MEASUREMENTS) {
      throw FirnException.limitExceeded(
          "The number of measurements so far", MAX_MEASUREMENTS, MAX_MEASUREMENTS + 1);
    }
    lines =
        byTable.computeIfAbsent(
            Measurements.tableOf(measurement), unused -> ImmutableIntArray.builder());
    byMeasurement.put(measurement, lines);
    return lines;
  }

  /** Well-formed or not. */
  int points() {
    return points;
  }

  Refusals malformed() {
    return malformed;
  }

  Set<String> tables() {
    return byTable.keySet();
  }

  /** Threads may do this for different tables at once. */
  TablePoints fitTo(RowTarget target) {
    ImmutableIntArray lines = Objects.requireNonNull(byTable.get(target.name().table())).build();
    return new TablePoints(newParser(), lines, target);
  }

  private LineParser newParser() {
    return new LineParser(bytes, precision, nowNanos);
  }
}
