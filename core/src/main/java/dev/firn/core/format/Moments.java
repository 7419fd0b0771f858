package dev.firn.core.format;

import java.time.LocalDate;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;

/** Stores dates and times as microseconds, within the years that SQL engines agree on. */
final class Moments {
  static final long SECOND = 1_000_000;
  static final long DAY = 86_400 * SECOND;

  private static final long FIRST_DAY = LocalDate.of(0, 1, 1).toEpochDay();
  private static final long LAST_DAY = LocalDate.of(9999, 12, 31).toEpochDay();

  private Moments() {}

  static boolean isZoned(Type type) {
    return type instanceof Types.TimestampType timestamp && timestamp.shouldAdjustToUTC();
  }

  static Misfit tooFine() {
    return Misfit.mismatch("is finer than the microseconds that a table stores");
  }

  /** Takes a value as it is stored: days for a date, else microseconds. */
  static boolean inRange(Type.TypeID type, long value) {
    return switch (type) {
      case DATE -> value >= FIRST_DAY && value <= LAST_DAY;
      case TIME -> value >= 0 && value < DAY;
      default -> value >= FIRST_DAY * DAY && value < (LAST_DAY + 1) * DAY;
    };
  }

  static void add(FrameColumn column, long micros) {
    Type.TypeID type = column.type.typeId();
    boolean isDate = type == Type.TypeID.DATE;
    if (isDate && micros % DAY != 0) {
      throw Misfit.mismatch("has a time of day, which a date would lose");
    }
    long value = isDate ? micros / DAY : micros;
    if (!inRange(type, value)) {
      throw Misfit.outOfRange(column.type);
    }
    if (isDate) {
      column.addInt((int) value);
    } else {
      column.addLong(value);
    }
  }
}
