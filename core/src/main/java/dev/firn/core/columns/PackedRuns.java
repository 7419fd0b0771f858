package dev.firn.core.columns;

import java.nio.ByteBuffer;
import java.util.Arrays;
import org.apache.parquet.column.values.bitpacking.BytePacker;
import org.apache.parquet.column.values.bitpacking.Packer;

/**
 * Parquet's hybrid of repeated and bit-packed integers, decoded many at a time. Parquet's own
 * decoder gives one for each call, which was the largest cost of a scan.
 */
final class PackedRuns {
  private static final int GROUP = 8;

  private final ByteBuffer in;
  private final int width;
  private final BytePacker packer;
  private final int[] group = new int[GROUP];
  private int takenOfGroup = GROUP;
  private int packedGroups;
  private int repeats;
  private int repeated;

  PackedRuns(ByteBuffer in, int width) {
    this.in = in;
    this.width = width;
    this.packer = Packer.LITTLE_ENDIAN.newBytePacker(width);
  }

  void read(int[] into, int count) {
    for (int at = 0, taken; at < count; at += taken) {
      taken = 0;
      if (repeats > 0) {
        taken = Math.min(repeats, count - at);
        Arrays.fill(into, at, at + taken, repeated);
        repeats -= taken;
      } else if (takenOfGroup < GROUP) {
        taken = Math.min(GROUP - takenOfGroup, count - at);
        System.arraycopy(group, takenOfGroup, into, at, taken);
        takenOfGroup += taken;
      } else if (packedGroups == 0) {
        startRun();
      } else if (count - at >= GROUP) {
        unpack(into, at);
        taken = GROUP;
      } else {
        unpack(group, 0);
        takenOfGroup = 0;
      }
    }
  }

  private void startRun() {
    int header = 0;
    for (int shift = 0, next = -1; next < 0; shift += 7) {
      next = in.get();
      header |= (next & 0x7f) << shift;
    }
    if ((header & 1) == 1) {
      packedGroups = header >>> 1;
      return;
    }
    repeats = header >>> 1;
    repeated = 0;
    for (int shift = 0; shift < width; shift += Byte.SIZE) {
      repeated |= (in.get() & 0xff) << shift;
    }
  }

  private void unpack(int[] into, int at) {
    packedGroups--;
    if (in.remaining() >= width) {
      packer.unpack8Values(in, in.position(), into, at);
      in.position(in.position() + width);
    } else {
      // Some writers leave out the padding of the last group.
      packer.unpack8Values(ByteBuffer.allocate(width).put(in), 0, into, at);
    }
  }
}
