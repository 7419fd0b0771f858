package dev.firn.core.format;

import dev.firn.core.format.FormatOptions.DateOrder;
import java.nio.CharBuffer;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import org.apache.iceberg.types.Type;

/** Reads dates and times. Day and month are told apart by an option or by proof, never a guess. */
final class TimeSpelling {
  private static final Pattern SHORT_YEAR =
      Pattern.compile("\\d\\d?[-/. ]\\w{1,9}[-/. ]\\d\\d(?: .*)?");

  private final FormatOptions options;
  private final Set<DateOrder> proven = EnumSet.noneOf(DateOrder.class);

  TimeSpelling(FormatOptions options) {
    this.options = options;
  }

  /** Notes what a value proves of the order in its column. */
  void observe(WrittenTime time) {
    if (time.unordered() && time.month() > 12 != time.day() > 12) {
      proven.add(time.month() > 12 ? DateOrder.DMY : DateOrder.MDY);
    }
  }

  void add(FrameColumn column, char[] text, int offset, int length) {
    WrittenTime time = WrittenTime.parse(text, offset, length);
    if (time == null && SHORT_YEAR.matcher(CharBuffer.wrap(text, offset, length)).matches()) {
      throw Misfit.mismatch(
          "has a year of two digits, which leaves the century open: write all four");
    }
    if (time == null || time.hasDate() == (column.type.typeId() == Type.TypeID.TIME)) {
      throw Misfit.notA(column.type);
    }
    if (time.hasTime() && time.nanos() % 1_000 != 0) {
      throw Moments.tooFine();
    }
    long micros = Math.max(0, time.nanos()) / 1_000;
    if (time.hasDate()) {
      observe(time);
      LocalDate date = time.date(order(time));
      if (date == null) {
        throw Misfit.mismatch("is not a day of the calendar");
      }
      micros += date.toEpochDay() * Moments.DAY;
    }
    if (Moments.isZoned(column.type)) {
      ZoneOffset written = time.offset();
      micros =
          written == null ? toUtc(micros) : micros - written.getTotalSeconds() * Moments.SECOND;
    } else if (time.offset() != null && !time.isUtc()) {
      throw Misfit.mismatch("has an offset from UTC, which " + column.type + " would lose");
    }
    Moments.add(column, micros);
  }

  private DateOrder order(WrittenTime time) {
    DateOrder stated = options.dateOrder();
    if (stated != null) {
      return stated;
    }
    if (!time.unordered()
        || time.month() == time.day()
        || Math.min(time.month(), time.day()) > 12) {
      return DateOrder.MDY;
    }
    if (proven.size() == 1) {
      return proven.iterator().next();
    }
    String reason =
        proven.isEmpty()
            ? "could have the day or the month first"
            : "is in a column with both day-first and month-first dates";
    throw Misfit.mismatch(reason + ": set date_order=dmy or date_order=mdy")
        .settledBy("date_order");
  }

  long toUtc(long localMicros) {
    ZoneId zone = options.timezone();
    if (zone == null) {
      throw Misfit.mismatch("has no offset from UTC: add one, or set timezone=UTC or another zone")
          .settledBy("timezone");
    }
    LocalDateTime local =
        LocalDateTime.ofEpochSecond(Math.floorDiv(localMicros, Moments.SECOND), 0, ZoneOffset.UTC);
    List<ZoneOffset> offsets = zone.getRules().getValidOffsets(local);
    if (offsets.size() != 1) {
      throw Misfit.mismatch(
          (offsets.isEmpty() ? "does not happen" : "happens twice")
              + " in "
              + zone
              + ", where the clocks change then: add its offset from UTC");
    }
    return localMicros - offsets.get(0).getTotalSeconds() * Moments.SECOND;
  }
}
