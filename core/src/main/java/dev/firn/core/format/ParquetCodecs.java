package dev.firn.core.format;

import com.github.luben.zstd.Zstd;
import io.airlift.compress.Decompressor;
import io.airlift.compress.lz4.Lz4Decompressor;
import io.airlift.compress.lzo.LzoDecompressor;
import io.airlift.compress.snappy.SnappyDecompressor;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Objects;
import java.util.zip.GZIPInputStream;
import org.apache.parquet.format.CompressionCodec;
import org.brotli.dec.BrotliInputStream;

/** Inflates a Parquet page to exactly the size that its header gives. */
final class ParquetCodecs {
  private ParquetCodecs() {}

  static ByteBuffer inflate(CompressionCodec codec, ByteBuffer page, int size) {
    if (codec == CompressionCodec.UNCOMPRESSED || size == 0) {
      return page.slice(page.position(), size).order(ByteOrder.LITTLE_ENDIAN);
    }
    byte[] in = page.array();
    int start = page.arrayOffset() + page.position();
    int length = page.remaining();
    byte[] out = new byte[size];
    long inflated;
    try {
      inflated =
          switch (codec) {
            case SNAPPY -> new SnappyDecompressor().decompress(in, start, length, out, 0, size);
            case ZSTD -> Zstd.decompressByteArray(out, 0, size, in, start, length);
            case GZIP ->
                drain(new GZIPInputStream(new ByteArrayInputStream(in, start, length)), out);
            case BROTLI ->
                drain(new BrotliInputStream(new ByteArrayInputStream(in, start, length)), out);
            case LZO -> hadoopBlocks(new LzoDecompressor(), page.slice(), out);
            default ->
                // Writers disagree on whether the codec called LZ4 has Hadoop's framing.
                codec == CompressionCodec.LZ4 && isFramedLz4(page.slice(), out)
                    ? size
                    : new Lz4Decompressor().decompress(in, start, length, out, 0, size);
          };
    } catch (IOException | RuntimeException e) {
      throw ParquetFile.damaged("a page is not valid " + codec);
    }
    ParquetFile.require(inflated == size, "a page does not inflate to the size in its header");
    return ByteBuffer.wrap(out).order(ByteOrder.LITTLE_ENDIAN);
  }

  private static int drain(InputStream stream, byte[] out) throws IOException {
    try (stream) {
      int length = stream.readNBytes(out, 0, out.length);
      return stream.read() < 0 ? length : -1;
    }
  }

  private static boolean isFramedLz4(ByteBuffer page, byte[] out) {
    try {
      return hadoopBlocks(new Lz4Decompressor(), page, out) == out.length;
    } catch (RuntimeException e) {
      return false;
    }
  }

  /** Each block gives its inflated size, and then chunks that each give their own. */
  private static int hadoopBlocks(Decompressor decompressor, ByteBuffer page, byte[] out) {
    int done = 0;
    while (page.hasRemaining()) {
      long end = done + Integer.toUnsignedLong(page.getInt());
      while (done < end) {
        int length = page.getInt();
        int start = page.arrayOffset() + page.position();
        Objects.checkFromIndexSize(0, length, page.remaining());
        page.position(page.position() + length);
        done += decompressor.decompress(page.array(), start, length, out, done, out.length - done);
      }
    }
    return done;
  }
}
