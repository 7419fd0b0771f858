package dev.firn.core.format;

import static java.util.Objects.requireNonNull;

import java.util.Map;
import java.util.TreeMap;

/** A dictionary's values: its first batch and the deltas since. */
final class ArrowDictionary {
  private final TreeMap<Long, ArrowArray> chunks = new TreeMap<>();
  private long size;
  private long bytes;

  void append(ArrowArray values, long valueBytes) {
    chunks.put(size, values);
    size += values.length;
    bytes += valueBytes;
  }

  long bytes() {
    return bytes;
  }

  /** The array that holds an index, under the index of its first value. */
  Map.Entry<Long, ArrowArray> chunkOf(long index) {
    if (index < 0 || index >= size) {
      throw Misfit.malformed(
          "the index " + index + " is outside a dictionary of " + size + " values");
    }
    return requireNonNull(chunks.floorEntry(index));
  }
}
