package dev.firn.cli.remote;

import com.fasterxml.jackson.databind.JsonNode;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.List;
import java.util.Locale;

/** Figures as a person reads them. {@code --json} has the exact ones. */
final class Display {
  private static final List<String> UNITS = List.of("KiB", "MiB", "GiB", "TiB", "PiB", "EiB");

  private Display() {}

  static String count(long count) {
    return String.format(Locale.ROOT, "%,d", count);
  }

  static String size(long bytes) {
    if (bytes < 1024) {
      return bytes + " B";
    }
    int unit = (63 - Long.numberOfLeadingZeros(bytes)) / 10;
    double amount = (double) bytes / (1L << (10 * unit));
    return String.format(Locale.ROOT, "%.1f %s", amount, UNITS.get(unit - 1));
  }

  static String duration(long seconds) {
    return String.format(
        Locale.ROOT, "%d:%02d:%02d", seconds / 3600, seconds / 60 % 60, seconds % 60);
  }

  /** A metric's value to six digits. One that is not finite comes as text. */
  static String measure(JsonNode value) {
    if (!value.isNumber()) {
      return value.asText("-");
    }
    BigDecimal rounded = value.decimalValue().round(new MathContext(6)).stripTrailingZeros();
    return Math.abs(rounded.scale()) < 12 ? rounded.toPlainString() : rounded.toString();
  }

  /** An ISO time without its fraction of a second. */
  static String time(JsonNode time) {
    return time.isTextual() ? time.asText().replaceFirst("\\.\\d+", "") : "-";
  }
}
