package dev.firn.core.format;

import static java.util.Objects.requireNonNull;

import com.google.common.base.CharMatcher;
import dev.firn.core.format.FormatOptions.DateOrder;
import java.util.BitSet;
import java.util.HashSet;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;

/** Infers a new column's type from its cells. Whatever a type would change stays text. */
final class CellGuess implements Shape.Guess {
  private static final Pattern CODE = Pattern.compile("\\+|-?0\\d");
  private static final CharMatcher LOOSE_GROUPING = CharMatcher.anyOf(". ");
  private static final int CELLS_AFTER_TEXT = 100;
  private static final int SHORT_DIGITS = 15;
  private static final int SHORTEST_CLOCK = "0:00:00".length();

  private final NumberSpelling spelling;
  private final FormatOptions options;
  private final char delimiter;
  private final Set<Type> others = new HashSet<>();
  private @Nullable NumberRange withPoint = new NumberRange();
  private @Nullable NumberRange withComma = new NumberRange();
  private boolean numbers;
  private boolean nonFinite;
  private boolean fractions;
  private boolean looselyGrouped;
  private boolean text;
  private @Nullable Misfit commaDoubt;
  private long numberCells;
  private long otherCells;
  private int cellsAfterText;
  private @Nullable String firstOther;
  private final BitSet forms = new BitSet();

  CellGuess(NumberSpelling spelling, FormatOptions options, char delimiter) {
    this.spelling = spelling;
    this.options = options;
    this.delimiter = delimiter;
    this.text = !options.inferTypes();
  }

  /** Takes a trimmed cell that is not null, and returns it as a time if it is one. */
  @Nullable WrittenTime add(char[] cell, int offset, int length, long line) {
    if (text) {
      countAfterText(cell, offset, length);
      return null;
    }
    if (repeatsForm(cell, offset, length)) {
      numberCells++;
      return null;
    }
    String written = new String(cell, offset, length);
    WrittenTime time = null;
    NumberSpelling.Readings readings = spelling.observe(cell, offset, length);
    if (readings.withPoint() != null || readings.withComma() != null) {
      addNumber(readings, written, line);
      numberCells++;
    } else if (Numbers.nonFinite(written) != null) {
      nonFinite = true;
    } else if (written.equalsIgnoreCase("true") || written.equalsIgnoreCase("false")) {
      others.add(Types.BooleanType.get());
    } else {
      time = WrittenTime.parse(cell, offset, length);
      others.add(time == null ? Types.StringType.get() : typeOf(time, length));
      if (otherCells++ == 0) {
        firstOther = "line " + line + " has " + Misfit.quote(written);
      }
    }
    text =
        others.contains(Types.StringType.get())
            || (withPoint == null && withComma == null)
            || ((numbers || nonFinite) && !others.isEmpty());
    return time;
  }

  /** A few more cells tell a column of text from one of numbers under a row of units. */
  private void countAfterText(char[] cell, int offset, int length) {
    if (firstOther != null && cellsAfterText < CELLS_AFTER_TEXT) {
      cellsAfterText++;
      if (Numbers.syntax(cell, offset, length) == Numbers.Syntax.NONE) {
        otherCells++;
      } else {
        numberCells++;
      }
    }
  }

  /** If most cells are numbers, the place and value of the first that is none. */
  Optional<String> strayAmongNumbers() {
    return Optional.ofNullable(firstOther).filter(unused -> numberCells > otherCells);
  }

  /**
   * Whether the cell is a short number with the sign, leading zero, length and point of an earlier
   * one. Any double keeps such a number's digits, so it has nothing new to show.
   */
  private boolean repeatsForm(char[] cell, int offset, int length) {
    int end = offset + length;
    int first = cell[offset] == '-' ? offset + 1 : offset;
    int point = end;
    for (int at = first; at < end; at++) {
      if (cell[at] == '.' && point == end) {
        point = at;
      } else if (cell[at] < '0' || cell[at] > '9') {
        return false;
      }
    }
    int whole = point - first;
    int places = Math.max(0, end - point - 1);
    if (whole == 0 || point == end - 1 || whole + places > SHORT_DIGITS) {
      return false;
    }
    int form =
        ((whole * (SHORT_DIGITS + 1) + places) * 2 + first - offset) * 2
            + (cell[first] == '0' ? 1 : 0);
    boolean known = forms.get(form);
    forms.set(form);
    return known;
  }

  private void addNumber(NumberSpelling.Readings readings, String written, long line) {
    numbers = true;
    withPoint = extend(withPoint, readings.withPoint());
    withComma = extend(withComma, readings.withComma());
    String plain =
        requireNonNull(readings.withPoint() != null ? readings.withPoint() : readings.withComma());
    boolean fraction = plain.indexOf('.') >= 0;
    fractions |=
        fraction
            && (readings.withPoint() == null
                || readings.withComma() == null
                || readings.withPoint().equals(readings.withComma()));
    looselyGrouped |= !fraction && LOOSE_GROUPING.matchesAnyOf(written);
    if (commaDoubt == null && readings.withPoint() == null && delimiter == ',') {
      commaDoubt =
          NumberSpelling.ambiguous("could be text or a number with a decimal comma")
              .of(written)
              .at("line", line);
    }
  }

  /** A leading zero or plus marks a code or a telephone number. */
  private static @Nullable NumberRange extend(@Nullable NumberRange range, @Nullable String plain) {
    if (range == null
        || plain == null
        || ((plain.charAt(0) <= '0') && CODE.matcher(plain).lookingAt())) {
      return null;
    }
    range.add(plain);
    return range;
  }

  private static Type typeOf(WrittenTime time, int length) {
    boolean exact =
        (!time.hasTime() || time.nanos() % 1_000 == 0)
            && (time.offset() == null || (time.isUtc() && time.hasDate()));
    if (!exact) {
      return Types.StringType.get();
    }
    if (!time.hasDate()) {
      // 10:30 may as well be a score, or minutes and seconds.
      return length >= SHORTEST_CLOCK ? Types.TimeType.get() : Types.StringType.get();
    }
    if (time.date(DateOrder.DMY) == null && time.date(DateOrder.MDY) == null) {
      return Types.StringType.get();
    }
    return !time.hasTime()
        ? Types.DateType.get()
        : time.isUtc() ? Types.TimestampType.withZone() : Types.TimestampType.withoutZone();
  }

  @Override
  public boolean sawValue() {
    return text || numbers || nonFinite || !others.isEmpty();
  }

  /** Groups split by dots or spaces alone are as likely addresses or telephone numbers. */
  boolean isNumeric() {
    return !text && numbers && (fractions || !looselyGrouped || options.decimalMark() != null);
  }

  /** Refuses a column such as "1,5", "2,3" where commas also divide the cells. */
  void checkDecided(String column) {
    if (isNumeric() && commaDoubt != null && options.decimalMark() == null) {
      throw commaDoubt.in(column);
    }
  }

  @Override
  public @Nullable NumberRange range() {
    NumberRange range = Objects.equals(spelling.mark(), ',') ? withComma : withPoint;
    if (range != null && nonFinite) {
      range.addNonFinite();
    }
    return range;
  }

  @Override
  public Type type() {
    if (isNumeric()) {
      NumberRange range = range();
      return range == null ? Types.StringType.get() : range.type();
    }
    if (!text && others.equals(Set.of(Types.DateType.get(), Types.TimestampType.withoutZone()))) {
      return Types.TimestampType.withoutZone();
    }
    return !text && others.size() == 1 ? others.iterator().next() : Types.StringType.get();
  }
}
