package dev.firn.control.reading;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

class CurveTest {
  @Property(seed = "1", tries = 200)
  void keepsTheEndsAndSpikesInWhateverOrderThePointsCome(
      @ForAll @IntRange(min = 1, max = 500) int count,
      @ForAll @IntRange(min = 5, max = 100) int maxPoints,
      @ForAll boolean withNan) {
    Random random = new Random(count);
    List<Point> points =
        IntStream.range(0, count)
            .mapToObj(i -> point(3L * i, withNan && i % 37 == 5 ? Double.NaN : random.nextInt(50)))
            .toList();
    List<Point> finite = points.stream().filter(point -> Double.isFinite(point.value())).toList();
    List<Point> shuffled = new ArrayList<>(points);
    Collections.shuffle(shuffled, random);

    List<Point> kept = downsample(shuffled, maxPoints);

    assertThat(kept)
        .isEqualTo(downsample(points, maxPoints))
        .hasSizeLessThanOrEqualTo(maxPoints)
        .isSubsetOf(points)
        .startsWith(points.get(0))
        .endsWith(points.get(count - 1))
        .contains(
            Collections.min(finite, Comparator.comparingDouble(Point::value)),
            Collections.max(finite, Comparator.comparingDouble(Point::value)));
    assertThat(kept.stream().anyMatch(point -> Double.isNaN(point.value())))
        .isEqualTo(finite.size() < count);
  }

  @Test
  void aRangeKeepsItsFirstNanBeforeAnyInfinity() {
    double[] values = {1, Double.POSITIVE_INFINITY, Double.NaN, 7, Double.NaN, -2, 3, 1};
    List<Point> points = IntStream.range(0, 8).mapToObj(i -> point(i, values[i])).toList();

    assertThat(downsample(points, 5)).extracting(Point::step).containsExactly(0L, 2L, 3L, 5L, 7L);
    assertThat(downsample(points, 2)).extracting(Point::step).containsExactly(0L, 7L);
  }

  @Test
  void aShortSeriesKeepsPointsThatShareAStep() {
    List<Point> points = List.of(point(4, 1), point(4, 2), point(4, 3));

    assertThat(downsample(points, 3)).isEqualTo(points);
  }

  private static Point point(long step, double value) {
    return new Point(step, value, Instant.ofEpochSecond(step));
  }

  private static List<Point> downsample(List<Point> points, int maxPoints) {
    Curve curve = new Curve(maxPoints);
    points.forEach(point -> curve.count(point.step(), point.value()));
    points.forEach(point -> curve.offer(point.step(), point.value(), () -> point));
    return curve.points();
  }
}
