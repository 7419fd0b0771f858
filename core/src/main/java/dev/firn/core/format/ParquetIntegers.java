package dev.firn.core.format;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.function.LongSupplier;

/** Parquet's packed integer encodings, decoded a value at a time with no buffer. */
final class ParquetIntegers {
  private ParquetIntegers() {}

  /** Runs of one value between groups of bit-packed ones. */
  static final class Runs implements LongSupplier {
    private final ByteBuffer in;
    private final int width;
    private long left;
    private boolean packed;
    private long bit;
    private long repeated;

    Runs(ByteBuffer in, int width) {
      ParquetFile.require(width >= 0 && width <= Integer.SIZE, "a bit width is out of range");
      this.in = in;
      this.width = width;
    }

    @Override
    public long getAsLong() {
      while (left == 0) {
        long header = varint(in) & 0xffffffffL;
        packed = (header & 1) == 1;
        left = packed ? (header >> 1) * 8 : header >> 1;
        bit = in.position() * 8L;
        repeated = packed ? 0 : bits(in, bit, width);
        skip(in, packed ? (header >> 1) * width : (width + 7) / 8);
      }
      left--;
      if (!packed) {
        return repeated;
      }
      bit += width;
      return bits(in, bit - width, width);
    }
  }

  /** The levels of the oldest files, packed from the highest bit down. */
  static final class HighBitFirst implements LongSupplier {
    private final ByteBuffer in;
    private final int width;
    private long bit;

    HighBitFirst(ByteBuffer in, int width) {
      this.in = in;
      this.width = width;
    }

    @Override
    public long getAsLong() {
      long value = 0;
      for (int i = 0; i < width; i++, bit++) {
        value = (value << 1) | ((in.get((int) (bit >> 3)) >> (7 - (bit & 7))) & 1);
      }
      return value;
    }
  }

  /** Differences between values, in blocks of bit-packed miniblocks. */
  static final class Deltas implements LongSupplier {
    private final ByteBuffer in;
    private final int miniblocks;
    private final long perMiniblock;
    private long left;
    private long value;
    private boolean started;
    private long leastDelta;
    private int widthsAt;
    private int miniblock;
    private long leftInMiniblock;
    private int width;
    private long bit;

    Deltas(ByteBuffer in) {
      this.in = in;
      long perBlock = varint(in);
      long count = varint(in);
      ParquetFile.require(
          count > 0
              && perBlock >= count
              && perBlock <= Integer.MAX_VALUE
              && perBlock % (count * 8) == 0,
          "a delta block has an impossible size");
      miniblocks = (int) count;
      miniblock = miniblocks;
      perMiniblock = perBlock / count;
      left = varint(in);
      value = zigzag(in);
    }

    /** Reads the integers at a buffer's position, and moves the buffer on to what follows them. */
    static Deltas takenFrom(ByteBuffer in) {
      Deltas deltas = new Deltas(in.duplicate().order(ByteOrder.LITTLE_ENDIAN));
      Deltas walker = new Deltas(in);
      for (long rest = walker.left - 1; rest > 0; rest -= walker.perMiniblock) {
        walker.nextMiniblock();
      }
      return deltas;
    }

    @Override
    public long getAsLong() {
      ParquetFile.require(left-- > 0, "a page has too few values");
      if (!started) {
        started = true;
        return value;
      }
      if (leftInMiniblock == 0) {
        nextMiniblock();
      }
      leftInMiniblock--;
      value += leastDelta + bits(in, bit, width);
      bit += width;
      return value;
    }

    private void nextMiniblock() {
      if (miniblock == miniblocks) {
        leastDelta = zigzag(in);
        widthsAt = in.position();
        skip(in, miniblocks);
        miniblock = 0;
      }
      width = in.get(widthsAt + miniblock++);
      ParquetFile.require(width >= 0 && width <= Long.SIZE, "a bit width is out of range");
      leftInMiniblock = perMiniblock;
      bit = in.position() * 8L;
      skip(in, perMiniblock * width / 8);
    }
  }

  /** Some writers leave out the padding of the last group. */
  private static void skip(ByteBuffer in, long bytes) {
    in.position((int) Math.min(in.limit(), in.position() + bytes));
  }

  static long bits(ByteBuffer in, long bit, int width) {
    if (width == 0) {
      return 0;
    }
    int at = (int) (bit >> 3);
    int shift = (int) (bit & 7);
    long value;
    if (shift + width <= Long.SIZE && at <= in.limit() - Long.BYTES) {
      value = in.getLong(at) >>> shift;
    } else {
      value = Byte.toUnsignedLong(in.get(at)) >>> shift;
      for (int have = 8 - shift; have < width; have += 8) {
        value |= Byte.toUnsignedLong(in.get(++at)) << have;
      }
    }
    return value & (-1L >>> (Long.SIZE - width));
  }

  private static long varint(ByteBuffer in) {
    long value = 0;
    for (int shift = 0; shift < Long.SIZE; shift += 7) {
      byte next = in.get();
      value |= (next & 0x7fL) << shift;
      if (next >= 0) {
        return value;
      }
    }
    throw ParquetFile.damaged("a number is too long");
  }

  private static long zigzag(ByteBuffer in) {
    long value = varint(in);
    return (value >>> 1) ^ -(value & 1);
  }
}
