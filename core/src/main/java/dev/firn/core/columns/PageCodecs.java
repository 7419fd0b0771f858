package dev.firn.core.columns;

import com.github.luben.zstd.Zstd;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.conf.PlainParquetConfiguration;
import org.apache.parquet.hadoop.CodecFactory;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.jspecify.annotations.Nullable;

/**
 * Parquet's codecs, but zstd inflates a page only when it is read, and in one call. Parquet's own
 * sets up a stream for each page as soon as it comes to it.
 */
@SuppressWarnings("deprecation") // The methods to override have no other types.
final class PageCodecs extends CodecFactory {
  PageCodecs() {
    super(new PlainParquetConfiguration(), 0);
  }

  @Override
  protected BytesDecompressor createDecompressor(CompressionCodecName codec) {
    return codec == CompressionCodecName.ZSTD ? new OnDemand() : super.createDecompressor(codec);
  }

  private static final class OnDemand extends BytesDecompressor {
    @Override
    public BytesInput decompress(BytesInput page, int size) {
      return BytesInput.from(new Inflating(page, size), size);
    }

    /** Parquet calls this only where it is told to read off the heap. */
    @Override
    public void decompress(ByteBuffer page, int packedSize, ByteBuffer plain, int size)
        throws IOException {
      plain.put(decompress(BytesInput.from(page.slice().limit(packedSize)), size).toByteArray());
    }

    @Override
    public void release() {}
  }

  private static final class Inflating extends InputStream {
    private final BytesInput page;
    private final int size;
    private @Nullable InputStream plain;

    Inflating(BytesInput page, int size) {
      this.page = page;
      this.size = size;
    }

    @Override
    public int read() throws IOException {
      return inflated().read();
    }

    @Override
    public int read(byte[] into, int offset, int length) throws IOException {
      if (plain != null || length < size) {
        return inflated().read(into, offset, length);
      }
      plain = InputStream.nullInputStream();
      return inflate(into, offset);
    }

    private InputStream inflated() throws IOException {
      if (plain == null) {
        byte[] bytes = new byte[size];
        plain = new ByteArrayInputStream(bytes, 0, inflate(bytes, 0));
      }
      return plain;
    }

    private int inflate(byte[] into, int offset) throws IOException {
      byte[] packed = page.toByteArray();
      if (Zstd.decompressByteArray(into, offset, size, packed, 0, packed.length) != size) {
        throw new IOException("A page does not inflate to the size in its header");
      }
      return size;
    }
  }
}
