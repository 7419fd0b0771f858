package dev.firn.core.format;

import java.nio.ByteBuffer;
import java.util.Arrays;

/** A growing bitmap in Arrow's bit order. Bits start out set, so adding a set one only counts. */
final class Bits {
  private byte[] bytes = new byte[0];
  private int length;

  int length() {
    return length;
  }

  void add(boolean set) {
    if (!set) {
      reserve(1);
      bytes[length >> 3] &= (byte) ~(1 << (length & 7));
    }
    length++;
  }

  /** Adds bits of a bitmap, in which an empty one stands for all set. */
  void addAll(ByteBuffer source, int from, int count) {
    int whole = ((length | from) & 7) == 0 ? count >> 3 : 0;
    reserve(count);
    boolean allSet = !source.hasRemaining();
    if (!allSet) {
      source.get(from >> 3, bytes, length >> 3, whole);
    }
    length += whole << 3;
    for (int i = whole << 3; i < count; i++) {
      add(allSet || isSet(source, from + i));
    }
  }

  static boolean isSet(ByteBuffer bitmap, int index) {
    return (bitmap.get(index >> 3) >> (index & 7) & 1) != 0;
  }

  int countUnset() {
    reserve(0);
    int unset = 0;
    for (int i = 0; i < (length + 7) >> 3; i++) {
      unset += Integer.bitCount(~bytes[i] & 0xff);
    }
    return unset;
  }

  /** The bitmap, which ends at the buffer's position. */
  ByteBuffer buffer() {
    reserve(0);
    return ByteBuffer.wrap(bytes).position((length + 7) >> 3);
  }

  void clear() {
    Arrays.fill(bytes, 0, Math.min(bytes.length, (length + 7) >> 3), (byte) -1);
    length = 0;
  }

  private void reserve(int bits) {
    int needed = (length + bits + 7) >> 3;
    if (needed > bytes.length) {
      int before = bytes.length;
      bytes = Arrays.copyOf(bytes, Math.max(needed, before * 2));
      Arrays.fill(bytes, before, bytes.length, (byte) -1);
    }
  }
}
