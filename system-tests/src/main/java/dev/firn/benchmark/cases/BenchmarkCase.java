package dev.firn.benchmark.cases;

import dev.firn.benchmark.report.Report;
import java.nio.file.Path;

/** A workload. Its size options are picocli options on the class that implements this. */
public interface BenchmarkCase {
  String name();

  /** Throws IllegalArgumentException if an option is out of range. */
  void checkOptions();

  /**
   * Warms up, measures {@code runs} times, and throws if any run's table is wrong.
   *
   * @param directory empty, and the case's own
   */
  Report run(Path directory, int runs) throws Exception;

  static void requireAtLeast(int least, String option, int value) {
    if (value < least) {
      throw new IllegalArgumentException(
          option + " must be at least " + least + ", but is " + value);
    }
  }
}
