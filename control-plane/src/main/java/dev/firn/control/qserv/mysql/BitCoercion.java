package dev.firn.control.qserv.mysql;

import com.google.common.primitives.UnsignedLong;
import dev.firn.core.format.FrameWriter.Values;

/** BIT(n), whose field is the number as raw bytes, highest first. */
final class BitCoercion implements Coercion {
  private final int bits;

  BitCoercion(int bits) {
    this.bits = bits;
  }

  @Override
  public Fit store(byte[] bytes, int from, int to, Values out) {
    long max = -1L >>> (Long.SIZE - bits);
    long value = 0;
    for (int at = from; at < to; at++) {
      boolean full = Long.numberOfLeadingZeros(value) < Byte.SIZE;
      value = (value << Byte.SIZE) | (bytes[at] & 0xff);
      if (full || Long.compareUnsigned(value, max) > 0) {
        add(max, out);
        return Fit.OUT_OF_RANGE;
      }
    }
    add(value, out);
    return Fit.EXACT;
  }

  @Override
  public void storeZero(Values out) {
    add(0, out);
  }

  private void add(long value, Values out) {
    switch (bits) {
      case 1 -> out.addBoolean(value == 1);
      case Long.SIZE -> out.addUnscaled(UnsignedLong.fromLongBits(value).bigIntegerValue());
      default -> out.addLong(value);
    }
  }
}
