package dev.firn.core.ledger;

import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.core.database.StoredJson;
import java.util.Collections;
import java.util.Set;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.LongRange;

class RangesTest {
  @Property(seed = "1", tries = 300)
  void behavesLikeASetOfNumbers(
      @ForAll Set<@LongRange(max = 40) Long> left, @ForAll Set<@LongRange(max = 40) Long> right) {
    Ranges ranges = Ranges.parse(of(left).toString());

    assertThat(ranges.containsAll(of(right))).isEqualTo(left.containsAll(right));
    assertThat(ranges.intersects(of(right))).isEqualTo(!Collections.disjoint(left, right));
    long missing = 0;
    while (left.contains(missing)) {
      missing++;
    }
    assertThat(ranges.firstMissingFrom(0)).isEqualTo(missing);
  }

  @Example
  void offsetsKeepTheirStoredForm() {
    LogOffsets offsets = new LogOffsets();
    Set.of(0L, 1L, 2L, 7L).forEach(offset -> offsets.add(new LogOffset(3, offset)));

    assertThat(StoredJson.write(offsets)).isEqualTo("{\"3\":\"{[0,3),[7,8)}\"}");
    assertThat(StoredJson.read(StoredJson.write(offsets), LogOffsets.class).byPartition())
        .isEqualTo(offsets.byPartition());
  }

  private static Ranges of(Set<Long> values) {
    Ranges ranges = new Ranges();
    values.forEach(ranges::add);
    return ranges;
  }
}
