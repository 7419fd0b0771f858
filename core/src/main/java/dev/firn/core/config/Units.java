package dev.firn.core.config;

import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Durations and sizes, spelled as the control plane's framework spells them. */
final class Units {
  private static final Pattern QUANTITY = Pattern.compile("(\\d+)\\s*([A-Za-z]*)");

  private Units() {}

  static Duration duration(String text) {
    Matcher quantity = quantity(text);
    ChronoUnit unit =
        switch (quantity.group(2)) {
          case "ns", "nanosecond", "nanoseconds" -> ChronoUnit.NANOS;
          case "us", "microsecond", "microseconds" -> ChronoUnit.MICROS;
          case "ms", "millisecond", "milliseconds" -> ChronoUnit.MILLIS;
          case "s", "second", "seconds" -> ChronoUnit.SECONDS;
          case "m", "min", "mins", "minute", "minutes" -> ChronoUnit.MINUTES;
          case "h", "hour", "hours" -> ChronoUnit.HOURS;
          case "d", "day", "days" -> ChronoUnit.DAYS;
          default -> throw new IllegalArgumentException("not a unit of time");
        };
    return Duration.of(Long.parseLong(quantity.group(1)), unit);
  }

  static long bytes(String text) {
    Matcher quantity = quantity(text);
    long unit =
        switch (quantity.group(2).toLowerCase(Locale.ROOT).replaceFirst("bytes$", "byte")) {
          case "", "b", "byte" -> 1;
          case "k", "kb", "kilobyte" -> 1_000;
          case "m", "mb", "megabyte" -> 1_000_000;
          case "g", "gb", "gigabyte" -> 1_000_000_000;
          case "t", "tb", "terabyte" -> 1_000_000_000_000L;
          case "kib", "kibibyte" -> 1L << 10;
          case "mib", "mebibyte" -> 1L << 20;
          case "gib", "gibibyte" -> 1L << 30;
          case "tib", "tebibyte" -> 1L << 40;
          default -> throw new IllegalArgumentException("not a unit of size");
        };
    return Math.multiplyExact(Long.parseLong(quantity.group(1)), unit);
  }

  private static Matcher quantity(String text) {
    Matcher quantity = QUANTITY.matcher(text);
    if (!quantity.matches()) {
      throw new IllegalArgumentException("not a number with a unit");
    }
    return quantity;
  }
}
