package dev.firn.control.qserv.mysql;

import dev.firn.control.transactions.writing.Tally;
import java.util.function.Supplier;

/** MySQL's warnings, with its codes and words. */
final class MysqlWarnings {
  private static final int SHOWN_BYTES = 64;

  private final Tally tally;

  MysqlWarnings(Tally tally) {
    this.tally = tally;
  }

  void shortRow(long row) {
    warn(1261, () -> "Row " + row + " doesn't contain data for all columns");
  }

  void longRow(long row) {
    warn(
        1262,
        () ->
            "Row " + row + " was truncated; it contained more data than there were input columns");
  }

  void nullRefused(MysqlColumn column, long row) {
    warn(1263, () -> "Column set to default value; NULL supplied to NOT NULL" + at(column, row));
  }

  void misfit(Fit fit, MysqlColumn column, long row, byte[] bytes, int from, int to) {
    switch (fit) {
      case EXACT -> {}
      case TRIMMED -> tally.warn("Note", 1265, () -> "Data truncated for" + at(column, row));
      case TRUNCATED -> warn(1265, () -> "Data truncated for" + at(column, row));
      case OUT_OF_RANGE -> warn(1264, () -> "Out of range value for" + at(column, row));
      case TOO_LONG -> warn(1406, () -> "Data too long for" + at(column, row));
      case INCORRECT ->
          warn(
              1366,
              () ->
                  "Incorrect %s value: '%s' for%s"
                      .formatted(column.type.noun(), show(bytes, from, to), at(column, row)));
    }
  }

  private void warn(int code, Supplier<String> message) {
    tally.warn("Warning", code, message);
  }

  private static String at(MysqlColumn column, long row) {
    return " column '" + column.name + "' at row " + row;
  }

  private static String show(byte[] bytes, int from, int to) {
    StringBuilder text = new StringBuilder();
    for (int at = from; at < Math.min(to, from + SHOWN_BYTES); at++) {
      if (bytes[at] >= ' ' && bytes[at] <= '~') {
        text.append((char) bytes[at]);
      } else {
        text.append("\\x%02X".formatted(bytes[at]));
      }
    }
    return text.append(to - from > SHOWN_BYTES ? "..." : "").toString();
  }
}
