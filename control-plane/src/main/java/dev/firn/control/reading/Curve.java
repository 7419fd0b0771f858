package dev.firn.control.reading;

import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Downsamples one series, whose points are all given to {@link #count} and then to {@link #offer}.
 *
 * <p>A long series keeps both ends, and from each of its equal ranges of steps the lowest and the
 * highest point and one that is not finite. Each end is a range of its own. A short series keeps
 * all, also the points that share a step.
 */
final class Curve {
  private static final Comparator<Point> ORDER =
      Comparator.comparingLong(Point::step)
          .thenComparing(Point::timestamp, Comparator.nullsLast(Comparator.<Instant>naturalOrder()))
          .thenComparingDouble(Point::value);

  private final int maxPoints;
  private final List<Point> whole = new ArrayList<>();
  private @Nullable Range[] ranges = new Range[0];
  private long total;
  private long firstStep = Long.MAX_VALUE;
  private long lastStep = Long.MIN_VALUE;
  private boolean allFinite = true;

  /** Of equal candidates it keeps the earliest, so that the order of the files does not show. */
  private static final class Range {
    @Nullable Point lowest;
    @Nullable Point highest;
    @Nullable Point nan;
    @Nullable Point infinite;

    void offer(long step, double value, Supplier<Point> point) {
      if (Double.isNaN(value)) {
        nan = nan == null || step < nan.step() ? point.get() : nan;
      } else if (Double.isInfinite(value)) {
        infinite = infinite == null || step < infinite.step() ? point.get() : infinite;
      } else {
        if (lowest == null || value < lowest.value() || isEarlierTie(step, value, lowest)) {
          lowest = point.get();
        }
        if (highest == null || value > highest.value() || isEarlierTie(step, value, highest)) {
          highest = point.get();
        }
      }
    }

    private static boolean isEarlierTie(long step, double value, Point known) {
      return value == known.value() && step < known.step();
    }

    Stream<Point> points() {
      return Stream.of(lowest, highest, nan == null ? infinite : nan).filter(Objects::nonNull);
    }
  }

  Curve(int maxPoints) {
    this.maxPoints = maxPoints;
  }

  void count(long step, double value) {
    total++;
    firstStep = Math.min(firstStep, step);
    lastStep = Math.max(lastStep, step);
    allFinite &= Double.isFinite(value);
  }

  /** The point itself is made only if it is kept. */
  void offer(long step, double value, Supplier<Point> point) {
    if (!isDownsampled()) {
      whole.add(point.get());
      return;
    }
    int inner = (maxPoints - 2) / (allFinite ? 2 : 3);
    if (ranges.length == 0) {
      ranges = new Range[inner + 2];
    }
    int place;
    if (step == firstStep || step == lastStep) {
      place = step == firstStep ? inner : inner + 1;
    } else if (inner > 0) {
      double share = (double) (step - firstStep) / (double) (lastStep - firstStep);
      place = Math.min(inner - 1, (int) (share * inner));
    } else {
      return;
    }
    if (ranges[place] == null) {
      ranges[place] = new Range();
    }
    ranges[place].offer(step, value, point);
  }

  long total() {
    return total;
  }

  boolean isDownsampled() {
    return total > maxPoints;
  }

  List<Point> points() {
    Stream<Point> chosen = Stream.of(ranges).filter(Objects::nonNull).flatMap(Range::points);
    return Stream.concat(whole.stream(), chosen).distinct().sorted(ORDER).toList();
  }
}
