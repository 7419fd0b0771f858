package dev.firn.job.columnar;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import net.jpountz.xxhash.XXHash32;
import net.jpountz.xxhash.XXHashFactory;

/**
 * Numbers the distinct values of a column, finding each without a copy of it. Most are short, and
 * their length and two words then say all about them.
 */
final class BytesDictionary {
  private static final XXHash32 HASH = XXHashFactory.fastestJavaInstance().hash32();
  private static final VarHandle WORDS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final int SHORT_BYTES = 2 * Long.BYTES;

  /** A slot is its value's length and id plus one, or 0 if it is free, and then the two words. */
  private static final int SLOT_LONGS = 3;

  /** Random, so that no input can be made to collide. */
  private final long seed = ThreadLocalRandom.current().nextLong() | 1;

  private final List<byte[]> values = new ArrayList<>();

  /** Open addressing. */
  private long[] slots = new long[16 * SLOT_LONGS];

  private int mask = 15;
  private int plainBytes;

  int idOf(byte[] data, int from, int to) {
    int length = to - from;
    long first = firstWord(data, from, length);
    long second;
    if (length > SHORT_BYTES) {
      second = HASH.hash(data, from, length, (int) seed);
    } else {
      second = length > Long.BYTES ? (long) WORDS.get(data, to - Long.BYTES) : 0;
    }
    for (int slot = home(first, second, length); ; slot = (slot + 1) & mask) {
      int at = slot * SLOT_LONGS;
      int id = (int) slots[at] - 1;
      if (id < 0) {
        return add(Arrays.copyOfRange(data, from, to), first, second);
      }
      if (slots[at + 1] == first
          && slots[at + 2] == second
          && slots[at] >>> 32 == length
          && (length <= SHORT_BYTES || Arrays.equals(values.get(id), 0, length, data, from, to))) {
        return id;
      }
    }
  }

  List<byte[]> values() {
    return values;
  }

  /** The size of the values in Parquet's plain encoding. */
  int plainBytes() {
    return plainBytes;
  }

  long heapBytes() {
    return plainBytes + (long) Long.BYTES * (slots.length + 3L * values.size());
  }

  private static long firstWord(byte[] data, int from, int length) {
    if (from <= data.length - Long.BYTES) {
      long word = (long) WORDS.get(data, from);
      return length >= Long.BYTES ? word : word & ((1L << (Byte.SIZE * length)) - 1);
    }
    long word = 0;
    for (int at = from + length - 1; at >= from; at--) {
      word = (word << Byte.SIZE) | (data[at] & 0xff);
    }
    return word;
  }

  private int home(long first, long second, int length) {
    return (int) mix(mix(first + length) + second) & mask;
  }

  private long mix(long word) {
    return Math.multiplyHigh(word, seed) ^ (word * seed);
  }

  private int add(byte[] value, long first, long second) {
    values.add(value);
    plainBytes += Integer.BYTES + value.length;
    put((long) value.length << 32 | values.size(), first, second);
    if (2 * values.size() > mask) {
      long[] old = slots;
      slots = new long[2 * old.length];
      mask = 2 * mask + 1;
      for (int at = 0; at < old.length; at += SLOT_LONGS) {
        if (old[at] != 0) {
          put(old[at], old[at + 1], old[at + 2]);
        }
      }
    }
    return values.size() - 1;
  }

  private void put(long lengthAndId, long first, long second) {
    int slot = home(first, second, (int) (lengthAndId >>> 32));
    while (slots[slot * SLOT_LONGS] != 0) {
      slot = (slot + 1) & mask;
    }
    slots[slot * SLOT_LONGS] = lengthAndId;
    slots[slot * SLOT_LONGS + 1] = first;
    slots[slot * SLOT_LONGS + 2] = second;
  }
}
