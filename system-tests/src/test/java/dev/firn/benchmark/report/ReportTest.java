package dev.firn.benchmark.report;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ReportTest {
  @Test
  void percentilesAreByNearestRank() {
    Samples samples = new Samples(IntStream.rangeClosed(1, 600).asDoubleStream());

    assertThat(samples.percentile(99)).isEqualTo(594);
    assertThat(samples.percentile(100)).isEqualTo(600);
    assertThat(samples.median()).isEqualTo(300.5);
  }

  @Test
  void showsMediansRangesAndTheirRatio() {
    Report report = new Report("case", "work");
    DoubleStream.of(9_000, 1_000, 3_000).forEach(rate -> report.add("ours", "rows/s", rate));
    report.add("theirs", "rows/s", 2_000);
    report.ratio("ratio", "ours", "theirs");

    assertThat(report.toText()).contains("3,000 rows/s (1,000 to 9,000)", "1.50 times");
    assertThat(report.toJson().at("/figures/ours/runs")).hasToString("[9000.0,1000.0,3000.0]");
  }
}
