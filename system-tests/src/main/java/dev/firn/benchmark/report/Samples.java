package dev.firn.benchmark.report;

import java.util.Arrays;
import java.util.stream.DoubleStream;

/** One or more measurements of the same thing. */
public final class Samples {
  private final double[] sorted;

  public Samples(DoubleStream values) {
    sorted = values.sorted().toArray();
    if (sorted.length == 0) {
      throw new IllegalArgumentException("Nothing was measured");
    }
  }

  public double median() {
    return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
  }

  /** By nearest rank, so always a value that was measured. */
  public double percentile(int percent) {
    return sorted[Math.max(0, (sorted.length * percent + 99) / 100 - 1)];
  }

  public double mean() {
    return Arrays.stream(sorted).sum() / sorted.length;
  }

  double min() {
    return sorted[0];
  }

  double max() {
    return sorted[sorted.length - 1];
  }
}
