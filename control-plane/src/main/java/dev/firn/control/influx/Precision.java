package dev.firn.control.influx;

/** The unit of a request's timestamps. */
enum Precision {
  NANOSECONDS(1),
  MICROSECONDS(1_000),
  MILLISECONDS(1_000_000),
  SECONDS(1_000_000_000),
  MINUTES(60_000_000_000L),
  HOURS(3_600_000_000_000L),
  /** Told from each timestamp's size. */
  AUTO(1);

  private static final long MAX_NANOS = Long.MAX_VALUE - 1;

  private final long nanos;

  Precision(long nanos) {
    this.nanos = nanos;
  }

  long toNanos(long timestamp) throws BadLine {
    long unit = (this == AUTO ? guess(timestamp) : this).nanos;
    if (timestamp > MAX_NANOS / unit || timestamp < -MAX_NANOS / unit) {
      throw BadLine.syntax("timestamp " + timestamp + " is outside the years 1677 to 2262");
    }
    return timestamp * unit;
  }

  long truncate(long timeNanos) {
    return timeNanos - Math.floorMod(timeNanos, nanos);
  }

  private static Precision guess(long timestamp) {
    double size = Math.abs((double) timestamp);
    if (size < 5e9) {
      return SECONDS;
    }
    if (size < 5e12) {
      return MILLISECONDS;
    }
    return size < 5e15 ? MICROSECONDS : NANOSECONDS;
  }
}
