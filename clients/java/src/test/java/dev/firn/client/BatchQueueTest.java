package dev.firn.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.AlphaChars;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;
import net.jqwik.api.constraints.StringLength;
import org.junit.jupiter.api.Test;

class BatchQueueTest {
  private static final Duration INSTANT = Duration.ofNanos(1);

  @Property(seed = "1", tries = 200)
  void batchesKeepEveryRowInOrderWithinTheLimits(
      @ForAll @Size(max = 50) List<@AlphaChars @StringLength(min = 1, max = 30) String> rows,
      @ForAll @IntRange(min = 1, max = 8) int maxRows,
      @ForAll @IntRange(min = 1, max = 80) int maxBytes)
      throws InterruptedException {
    BatchQueue queue =
        new BatchQueue(new BatchQueue.Limits(maxRows, maxBytes, INSTANT, 100), List.of());
    rows.forEach(row -> queue.add(row.getBytes(UTF_8)));

    List<Batch> batches = drain(queue);
    assertThat(batches.stream().flatMap(batch -> batch.rows().stream())).isEqualTo(rows);
    assertThat(batches)
        .allMatch(batch -> batch.rowCount() == batch.rows().size() && batch.rowCount() <= maxRows)
        .allMatch(batch -> batch.rowCount() == 1 || batch.ndjson().length <= maxBytes);
  }

  @Test
  void replayedSizesOutrankEveryLimit() throws InterruptedException {
    BatchQueue queue = new BatchQueue(new BatchQueue.Limits(2, 4, INSTANT, 100), List.of(1, 3));
    List.of("a", "b", "c").forEach(row -> queue.add(row.getBytes(UTF_8)));

    assertThat(drain(queue)).extracting(Batch::rowCount).containsExactly(1);
    assertThatThrownBy(queue::awaitAcknowledged).hasMessageContaining("3 rows, and only 2");

    List.of("d", "e", "f", "g").forEach(row -> queue.add(row.getBytes(UTF_8)));
    assertThat(drain(queue)).extracting(Batch::rowCount).containsExactly(3, 2, 1);
  }

  private static List<Batch> drain(BatchQueue queue) throws InterruptedException {
    List<Batch> batches = new ArrayList<>();
    for (Batch batch; (batch = queue.peek(Duration.ofMillis(1))) != null; ) {
      batches.add(batch);
      queue.acknowledgeOldest();
    }
    return batches;
  }
}
