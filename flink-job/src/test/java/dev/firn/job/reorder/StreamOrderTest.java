package dev.firn.job.reorder;

import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.core.database.StoredJson;
import dev.firn.job.config.JobConfig;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.LongRange;

class StreamOrderTest {
  private StreamOrder order = new StreamOrder();

  @Property(seed = "1", tries = 100)
  void anyShuffleWithinTheLimitComesOutInOrder(
      @ForAll @IntRange(min = 1, max = 101) int count, @ForAll long seed) {
    order = new StreamOrder();
    List<Long> sequences = new ArrayList<>(LongStream.rangeClosed(1, count).boxed().toList());
    Collections.shuffle(sequences, new Random(seed));

    List<Long> released = new ArrayList<>();
    sequences.forEach(sequence -> released.addAll(add(sequence, 0)));

    assertThat(released).hasSize(count).isSorted();
  }

  @Property(seed = "1", tries = 100)
  void nothingIsLostOrDoubled(@ForAll List<@LongRange(max = 3_000) Long> sequences) {
    order = new StreamOrder();
    List<Long> released = new ArrayList<>();
    sequences.forEach(sequence -> released.addAll(add(sequence, 5)));
    released.addAll(sequencesOf(order.expire(5)));

    assertThat(released).containsExactlyInAnyOrderElementsOf(sequences);
  }

  @Example
  void theHundredAndFirstWaitingBatchGivesUpTheGap() {
    LongStream.rangeClosed(2, 101).forEach(sequence -> assertThat(add(sequence, 0)).isEmpty());

    assertThat(add(102, 0)).hasSize(101).isSorted();
    assertThat(add(1, 0)).containsExactly(1L);
  }

  @Example
  void aGapOverAThousandIsNotWaitedFor() {
    assertThat(add(1_001, 0)).isEmpty();
    assertThat(add(1_002, 0)).containsExactly(1_001L, 1_002L);
  }

  @Example
  void aDeadlineGivesUpOnlyTheGapsBeforeItsBatch() {
    add(4, 10);
    add(2, 20);
    add(5, 30);
    add(7, 30);

    assertThat(order.expire(9)).isEmpty();
    assertThat(sequencesOf(order.expire(10))).containsExactly(2L, 4L, 5L);
    assertThat(add(6, 40)).containsExactly(6L, 7L);
  }

  @Example
  void committedSequencesAreNotWaitedFor() {
    StreamOrder.Entry entry = new StreamOrder.Entry(51, "", 0, false);

    assertThat(order.add(entry, 50, JobConfig.Streams.DEFAULT)).containsExactly(entry);
  }

  /** Goes through the stored form each time, as the operator does. */
  private List<Long> add(long sequence, long deadline) {
    order = StoredJson.read(StoredJson.write(order), StreamOrder.class);
    return sequencesOf(
        order.add(
            new StreamOrder.Entry(sequence, "", deadline, false), -1, JobConfig.Streams.DEFAULT));
  }

  private static List<Long> sequencesOf(List<StreamOrder.Entry> entries) {
    return entries.stream().map(StreamOrder.Entry::sequence).toList();
  }
}
