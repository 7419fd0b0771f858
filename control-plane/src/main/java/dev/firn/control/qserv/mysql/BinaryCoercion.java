package dev.firn.control.qserv.mysql;

import dev.firn.core.format.FrameWriter.Values;
import java.util.Arrays;

/** BINARY, VARBINARY and the BLOBs. */
final class BinaryCoercion implements Coercion {
  private final int capacity;
  private final byte[] padded;

  /** A value shorter than {@code paddedTo} is filled up with zero bytes. */
  BinaryCoercion(int capacity, int paddedTo) {
    this.capacity = capacity;
    this.padded = new byte[paddedTo];
  }

  @Override
  public Fit store(byte[] bytes, int from, int to, Values out) {
    int length = Math.min(to - from, capacity);
    if (length < padded.length) {
      System.arraycopy(bytes, from, padded, 0, length);
      Arrays.fill(padded, length, padded.length, (byte) 0);
      out.addBytes(padded, 0, padded.length);
    } else {
      out.addBytes(bytes, from, from + length);
    }
    return length < to - from ? Fit.TOO_LONG : Fit.EXACT;
  }

  @Override
  public void storeZero(Values out) {
    store(padded, 0, 0, out);
  }
}
