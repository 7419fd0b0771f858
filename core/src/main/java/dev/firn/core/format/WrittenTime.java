package dev.firn.core.format;

import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.Month;
import java.time.Year;
import java.time.ZoneOffset;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A date, a time of day or both, as written.
 *
 * @param year -1 when there is no date
 * @param unordered whether the text does not say which is which, so month holds the first number
 *     and day the second
 * @param nanos the time of day, or -1 when there is none
 */
record WrittenTime(
    int year, int month, int day, boolean unordered, long nanos, @Nullable ZoneOffset offset) {
  private static final int MAX_LENGTH = 64;
  private static final long NANOS = 1_000_000_000;
  private static final String WEEKDAY = "(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?";
  private static final Pattern YEAR_FIRST = pattern("(\\d{4})([-/.])(\\d\\d?)\\2(\\d\\d?)(?!\\d)");
  private static final Pattern COMPACT = pattern("(\\d{4})(\\d\\d)(\\d\\d)$");
  private static final Pattern YEAR_LAST =
      pattern("(\\d\\d?)([-/.]) ?(\\d\\d?)\\2 ?(\\d{4})(?!\\d)");
  private static final Pattern DAY_NAME =
      pattern(WEEKDAY + "(\\d\\d?)(?:st|nd|rd|th|\\.)?[- /]([a-z]{3,9})[.,]?[- /](\\d{4})(?!\\d)");
  private static final Pattern NAME_DAY =
      pattern(WEEKDAY + "([a-z]{3,9})\\.? (\\d\\d?)(?:st|nd|rd|th)?,? (\\d{4})(?!\\d)");
  private static final Pattern SEPARATOR = pattern("t|,? +(?:at )?");
  private static final Pattern CLOCK =
      pattern(
          "(\\d\\d?):(\\d\\d)(?::(\\d\\d)(?:[.,](\\d{1,9})0*)?)?(?:\\h?([ap])\\.?m\\.?)?"
              + " ?(?:(z|utc|gmt)|(?:utc|gmt)?([-+]\\d\\d(?::?\\d\\d)?))?");

  private static Pattern pattern(String regex) {
    return Pattern.compile(regex, Pattern.CASE_INSENSITIVE);
  }

  boolean hasDate() {
    return year >= 0;
  }

  boolean hasTime() {
    return nanos >= 0;
  }

  boolean isUtc() {
    return ZoneOffset.UTC.equals(offset);
  }

  /** The date with the numbers in the given order, or null if there is no such day. */
  @Nullable LocalDate date(FormatOptions.DateOrder order) {
    boolean swap = unordered && order == FormatOptions.DateOrder.DMY;
    int monthOfYear = swap ? day : month;
    int dayOfMonth = swap ? month : day;
    boolean exists =
        monthOfYear >= 1
            && monthOfYear <= 12
            && dayOfMonth >= 1
            && dayOfMonth <= Month.of(monthOfYear).length(Year.isLeap(year));
    return exists ? LocalDate.of(year, monthOfYear, dayOfMonth) : null;
  }

  static @Nullable WrittenTime parse(char[] text, int offset, int length) {
    WrittenTime iso = parseIso(text, offset, length);
    return iso != null || length > MAX_LENGTH ? iso : parseAny(new String(text, offset, length));
  }

  /** The spellings that programs write, without the cost of a regular expression. */
  private static @Nullable WrittenTime parseIso(char[] text, int at, int length) {
    if (length < 10 || text[at + 4] != '-' || text[at + 7] != '-') {
      return null;
    }
    int year = digits(text, at, 4);
    int month = digits(text, at + 5, 2);
    int day = digits(text, at + 8, 2);
    if ((year | month | day) < 0) {
      return null;
    }
    if (length == 10) {
      return new WrittenTime(year, month, day, false, -1, null);
    }
    boolean utc = text[at + length - 1] == 'Z';
    int end = utc ? length - 1 : length;
    if (end < 19
        || end == 20
        || end > 29
        || (text[at + 10] != 'T' && text[at + 10] != ' ')
        || text[at + 13] != ':'
        || text[at + 16] != ':'
        || (end > 19 && text[at + 19] != '.')) {
      return null;
    }
    int places = Math.max(0, end - 20);
    long nanos =
        nanosOfDay(
            digits(text, at + 11, 2),
            digits(text, at + 14, 2),
            digits(text, at + 17, 2),
            digits(text, at + 20, places),
            places);
    return nanos < 0
        ? null
        : new WrittenTime(year, month, day, false, nanos, utc ? ZoneOffset.UTC : null);
  }

  private static @Nullable WrittenTime parseAny(String text) {
    Matcher date = YEAR_FIRST.matcher(text);
    if (date.lookingAt()) {
      return dated(number(date, 1), number(date, 3), number(date, 4), false, text, date.end());
    }
    if (date.usePattern(YEAR_LAST).lookingAt()) {
      return dated(number(date, 4), number(date, 1), number(date, 3), true, text, date.end());
    }
    if (date.usePattern(DAY_NAME).lookingAt()) {
      return dated(
          number(date, 3), monthNamed(date.group(2)), number(date, 1), false, text, date.end());
    }
    if (date.usePattern(NAME_DAY).lookingAt()) {
      return dated(
          number(date, 3), monthNamed(date.group(1)), number(date, 2), false, text, date.end());
    }
    if (date.usePattern(COMPACT).lookingAt()) {
      return dated(number(date, 1), number(date, 2), number(date, 3), false, text, date.end());
    }
    return new WrittenTime(-1, 0, 0, false, -1, null).withClock(text);
  }

  private static @Nullable WrittenTime dated(
      int year, int month, int day, boolean unordered, String text, int end) {
    WrittenTime date = new WrittenTime(year, month, day, unordered, -1, null);
    if (end == text.length()) {
      return date;
    }
    Matcher separator = SEPARATOR.matcher(text).region(end, text.length());
    return separator.lookingAt() ? date.withClock(text.substring(separator.end())) : null;
  }

  private @Nullable WrittenTime withClock(String text) {
    Matcher clock = CLOCK.matcher(text);
    if (!clock.matches()) {
      return null;
    }
    int hour = number(clock, 1);
    if (clock.group(5) != null) {
      hour =
          hour < 1 || hour > 12 ? -1 : hour % 12 + (clock.group(5).equalsIgnoreCase("p") ? 12 : 0);
    }
    long time =
        nanosOfDay(
            hour,
            number(clock, 2),
            number(clock, 3),
            number(clock, 4),
            clock.end(4) - clock.start(4));
    try {
      ZoneOffset zone =
          clock.group(6) != null
              ? ZoneOffset.UTC
              : clock.group(7) == null ? null : ZoneOffset.of(clock.group(7));
      return time < 0 ? null : new WrittenTime(year, month, day, unordered, time, zone);
    } catch (DateTimeException e) {
      return null;
    }
  }

  private static long nanosOfDay(int hour, int minute, int second, int fraction, int places) {
    if ((hour | minute | second | fraction) < 0 || hour > 23 || minute > 59 || second > 59) {
      return -1;
    }
    long nanos = fraction;
    for (int i = places; i < 9; i++) {
      nanos *= 10;
    }
    return (hour * 3600L + minute * 60L + second) * NANOS + nanos;
  }

  private static int monthNamed(String name) {
    String upper = name.toUpperCase(Locale.ROOT);
    for (Month month : Month.values()) {
      if (month.name().startsWith(upper)) {
        return month.getValue();
      }
    }
    return 0;
  }

  private static int number(Matcher matcher, int group) {
    String digits = matcher.group(group);
    return digits == null ? 0 : Integer.parseInt(digits);
  }

  private static int digits(char[] text, int from, int count) {
    int value = 0;
    for (int i = from; i < from + count; i++) {
      if (text[i] < '0' || text[i] > '9') {
        return -1;
      }
      value = value * 10 + (text[i] - '0');
    }
    return value;
  }
}
