package dev.firn.core.format;

import com.google.common.base.CharMatcher;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads one column's numbers, which may have a decimal comma and thousands separators. */
final class NumberSpelling {
  private static final String SPACES = "\\h'\\x{2019}";
  private static final Pattern WITH_POINT =
      pattern("," + SPACES, "|[1-9]\\d?(?:,\\d\\d(?=,))++,\\d{3}", "\\.");
  private static final Pattern WITH_COMMA = pattern("." + SPACES, "", ",");
  private static final CharMatcher DIGITS = CharMatcher.inRange('0', '9');
  private static final char MINUS = 0x2212;

  private final @Nullable Character stated;
  private final boolean semicolons;
  private boolean point;
  private boolean comma;

  /** A number's plain forms if its decimal mark is a point or a comma; null where it cannot be. */
  record Readings(@Nullable String withPoint, @Nullable String withComma) {}

  NumberSpelling(@Nullable Character stated, char delimiter) {
    this.stated = stated;
    this.semicolons = delimiter == ';';
  }

  private static Pattern pattern(String separators, String lakhs, String mark) {
    return Pattern.compile(
        "([-+]?)(\\d*+|[1-9]\\d{0,2}(["
            + separators
            + "])(?:\\d{3}\\3)*+\\d{3}"
            + lakhs
            + ")(?:"
            + mark
            + "(\\d+))?([eE][-+]?\\d{1,4})?");
  }

  /** Also notes what the text proves of the column's decimal mark. */
  Readings observe(char[] text, int offset, int length) {
    if (length > FormatLimits.MAX_NUMBER_LENGTH) {
      return new Readings(null, null);
    }
    Numbers.Syntax syntax = Numbers.syntax(text, offset, length);
    String written = new String(text, offset, length);
    if (syntax != Numbers.Syntax.NONE && written.indexOf('.') < 0) {
      return new Readings(written, written);
    }
    // Semicolons are the delimiter where the decimal mark is a comma, so there 1.234 may be 1234.
    boolean surelyPoint = syntax != Numbers.Syntax.NONE && !semicolons && stated == null;
    written = written.replace(MINUS, '-');
    Readings readings =
        new Readings(
            syntax != Numbers.Syntax.NONE ? written : plain(WITH_POINT, written),
            surelyPoint ? null : plain(WITH_COMMA, written));
    point |= readings.withPoint != null && readings.withComma == null;
    comma |= readings.withComma != null && readings.withPoint == null;
    return readings;
  }

  private static @Nullable String plain(Pattern spelling, String text) {
    Matcher number = spelling.matcher(text);
    if (!number.matches() || (number.group(2).isEmpty() && number.group(4) == null)) {
      return null;
    }
    return number.group(1)
        + DIGITS.retainFrom(number.group(2))
        + (number.group(4) == null ? "" : "." + number.group(4))
        + Objects.requireNonNullElse(number.group(5), "");
  }

  /** The decimal mark, if it is stated or proven. */
  @Nullable Character mark() {
    if (stated != null || point == comma) {
      return stated;
    }
    return point ? '.' : ',';
  }

  boolean hasDecimalPoint() {
    return stated == null ? point && !comma : stated == '.';
  }

  /** Gives the columns that prove nothing the mark that the others agree on. */
  static void share(List<NumberSpelling> columns) {
    boolean anyPoint = columns.stream().anyMatch(column -> column.point);
    boolean anyComma = columns.stream().anyMatch(column -> column.comma);
    for (NumberSpelling column : columns) {
      if (anyPoint != anyComma) {
        column.point = anyPoint;
        column.comma = anyComma;
      }
    }
  }

  void add(FrameColumn column, char[] text, int offset, int length) {
    Numbers.Syntax syntax = Numbers.syntax(text, offset, length);
    if (syntax == Numbers.Syntax.INTEGER
        || (syntax == Numbers.Syntax.FRACTION && hasDecimalPoint())) {
      Numbers.addText(column, syntax, text, offset, length);
      return;
    }
    Readings readings = observe(text, offset, length);
    if (readings.withPoint == null && readings.withComma == null) {
      Numbers.addText(column, syntax, text, offset, length);
      return;
    }
    Character mark = mark();
    if (mark == null && !Objects.equals(readings.withPoint, readings.withComma)) {
      throw ambiguous(
          point
              ? "is in a column with both decimal points and decimal commas"
              : "could have a decimal mark or a thousands separator");
    }
    String plain = Objects.equals(mark, ',') ? readings.withComma : readings.withPoint;
    if (plain == null) {
      throw Misfit.mismatch("is not a number with the decimal mark '" + mark + "'");
    }
    Numbers.addText(column, plain.toCharArray(), 0, plain.length());
  }

  static Misfit ambiguous(String reason) {
    return Misfit.mismatch(reason + ": set decimal=point or decimal=comma").settledBy("decimal");
  }
}
