package dev.firn.core.columns;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.apache.parquet.bytes.ByteBufferInputStream;
import org.apache.parquet.bytes.HeapByteBufferAllocator;
import org.apache.parquet.column.values.rle.RunLengthBitPackingHybridEncoder;

class PackedRunsTest {
  @Property(seed = "1", tries = 200)
  void readsParquetsRunsInPiecesOfAnySize(@ForAll @IntRange(max = 31) int width, @ForAll long seed)
      throws IOException {
    Random random = new Random(seed);
    int[] values = new int[1 + random.nextInt(3_000)];
    for (int at = 0, end; at < values.length; at = end) {
      end = Math.min(values.length, at + (random.nextInt(30) == 0 ? random.nextInt(300) : 1));
      Arrays.fill(values, at, end, (int) random.nextLong(1L << width));
    }
    PackedRuns runs = new PackedRuns(encode(values, width), width);
    int[] read = new int[values.length];

    for (int at = 0, count; at < read.length; at += count) {
      count = Math.min(read.length - at, random.nextInt(40));
      int[] piece = new int[count];
      runs.read(piece, count);
      System.arraycopy(piece, 0, read, at, count);
    }

    assertThat(read).isEqualTo(values);
  }

  private static ByteBuffer encode(int[] values, int width) throws IOException {
    try (RunLengthBitPackingHybridEncoder encoder =
        new RunLengthBitPackingHybridEncoder(width, 64, 1 << 20, new HeapByteBufferAllocator())) {
      for (int value : values) {
        encoder.writeInt(value);
      }
      ByteBufferInputStream encoded = encoder.toBytes().toInputStream();
      return ByteBuffer.wrap(encoded.readAllBytes());
    }
  }
}
