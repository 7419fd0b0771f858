package dev.firn.job.columnar;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import net.jpountz.xxhash.XXHash32;
import net.jpountz.xxhash.XXHashFactory;

/** Numbers the distinct values of a column, finding each without a copy of it. */
final class BytesDictionary {
  private static final XXHash32 HASH = XXHashFactory.fastestJavaInstance().hash32();

  /** Random, so that no input can be made to collide. */
  private final int seed = ThreadLocalRandom.current().nextInt();

  private final List<byte[]> values = new ArrayList<>();

  /** Open addressing. Each slot has an id plus one, or 0. */
  private int[] slots = new int[16];

  private int plainBytes;

  int idOf(byte[] data, int from, int to) {
    int slot = slotOf(data, from, to);
    if (slots[slot] != 0) {
      return slots[slot] - 1;
    }
    values.add(Arrays.copyOfRange(data, from, to));
    plainBytes += Integer.BYTES + to - from;
    slots[slot] = values.size();
    if (2 * values.size() > slots.length) {
      slots = new int[4 * slots.length];
      for (int id = 0; id < values.size(); id++) {
        slots[slotOf(values.get(id), 0, values.get(id).length)] = id + 1;
      }
    }
    return values.size() - 1;
  }

  private int slotOf(byte[] data, int from, int to) {
    int mask = slots.length - 1;
    int slot = (from == to ? 0 : HASH.hash(data, from, to - from, seed)) & mask;
    while (slots[slot] != 0) {
      byte[] value = values.get(slots[slot] - 1);
      if (Arrays.equals(value, 0, value.length, data, from, to)) {
        break;
      }
      slot = (slot + 1) & mask;
    }
    return slot;
  }

  List<byte[]> values() {
    return values;
  }

  /** The size of the values in Parquet's plain encoding. */
  int plainBytes() {
    return plainBytes;
  }
}
