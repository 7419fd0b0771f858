package dev.firn.job.columnar;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class BytesDictionaryTest {
  /** Mostly zeros, so that values differ in one byte or only in their length. */
  @Property(seed = "1", tries = 100)
  void givesEqualValuesOneIdWhereverTheyStand(@ForAll long seed) {
    Random random = new Random(seed);
    byte[] data = new byte[60];
    for (int i = 0; i < 6; i++) {
      data[random.nextInt(data.length)] = (byte) random.nextInt();
    }
    BytesDictionary dictionary = new BytesDictionary();
    Map<ByteBuffer, Integer> ids = new LinkedHashMap<>();

    for (int i = 0; i < 2_000; i++) {
      int length = random.nextInt(25);
      int from = random.nextInt(data.length - length + 1);
      int expected = ids.computeIfAbsent(ByteBuffer.wrap(data, from, length), unused -> ids.size());
      assertThat(dictionary.idOf(data, from, from + length)).isEqualTo(expected);
    }

    assertThat(dictionary.values()).map(ByteBuffer::wrap).containsExactlyElementsOf(ids.keySet());
  }
}
