package dev.firn.benchmark.data;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ChecksumTest {
  private static final MetricRow A = MetricRow.of(0, 0);
  private static final MetricRow B = MetricRow.of(1, 0);

  @Test
  void ignoresOrder() {
    assertThat(Checksum.of(Stream.of(B, A))).isEqualTo(Checksum.ofSteps(2, step -> 0));
  }

  @Test
  void noticesAChangeInAnyColumnThoughTheCountIsRight() {
    Checksum expected = Checksum.of(Stream.of(A, B));
    for (MetricRow wrong :
        List.of(
            A,
            MetricRow.of(1, 1),
            new MetricRow("run-7", B.name(), B.step(), B.value(), B.timeMillis()),
            new MetricRow(B.runId(), "metric-7", B.step(), B.value(), B.timeMillis()),
            new MetricRow(B.runId(), B.name(), 7, B.value(), B.timeMillis()),
            new MetricRow(B.runId(), B.name(), B.step(), B.value(), 7))) {
      assertThatThrownBy(() -> expected.verify("t", Checksum.of(Stream.of(A, wrong))))
          .hasMessageStartingWith("t should have");
    }
  }
}
