package dev.firn.control.streams;

import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.core.ledger.Ranges;
import java.util.Set;
import java.util.stream.LongStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.LongRange;
import net.jqwik.api.constraints.Size;

class StreamStatusTest {
  @Property(seed = "1", tries = 200)
  void missingIsEveryUnacceptedSequenceFromOneToTheHighest(
      @ForAll @Size(max = 20) Set<@LongRange(min = 0, max = 40) Long> sequences) {
    Ranges accepted = new Ranges();
    sequences.forEach(accepted::add);
    Long highest = sequences.stream().max(Long::compare).orElse(null);

    StreamStatus status = StreamStatus.of(accepted, null);

    assertThat(status.acceptedSequence()).isEqualTo(highest);
    assertThat(
            status.missing().stream()
                .flatMapToLong(gap -> LongStream.rangeClosed(gap.get(0), gap.get(1)))
                .toArray())
        .isEqualTo(
            LongStream.range(1, highest == null ? 0 : highest)
                .filter(sequence -> !sequences.contains(sequence))
                .toArray());
  }
}
