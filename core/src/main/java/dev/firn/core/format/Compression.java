package dev.firn.core.format;

import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import java.io.IOException;
import java.io.InputStream;
import java.io.PushbackInputStream;
import java.util.HexFormat;
import java.util.zip.GZIPInputStream;

/** Recognises compressed files by their first bytes, with which no row format starts. */
public final class Compression {
  private static final int MAGIC_BYTES = 4;
  private static final int BUFFER_BYTES = 64 << 10;

  private Compression() {}

  /** The plain bytes of a file that is gzip, zstd or neither. */
  public static InputStream inflate(InputStream file) throws IOException {
    PushbackInputStream in =
        new PushbackInputStream(file, MAGIC_BYTES) {
          /** GZIPInputStream takes 0 for the end, and would drop the members still to come. */
          @Override
          public int available() {
            return 1;
          }
        };
    try {
      byte[] start = in.readNBytes(MAGIC_BYTES);
      in.unread(start);
      String magic = HexFormat.of().formatHex(start);
      if (magic.startsWith("1f8b08")) {
        return new GZIPInputStream(in, BUFFER_BYTES);
      }
      return magic.equals("28b52ffd") ? new ZstdInputStreamNoFinalizer(in) : in;
    } catch (IOException | RuntimeException e) {
      in.close();
      throw e;
    }
  }

  /** Whether a stream from {@link #inflate} has the file's own bytes. */
  public static boolean wasPlain(InputStream inflated) {
    return inflated instanceof PushbackInputStream;
  }
}
