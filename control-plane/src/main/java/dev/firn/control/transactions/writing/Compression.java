package dev.firn.control.transactions.writing;

import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import java.io.IOException;
import java.io.InputStream;
import java.io.PushbackInputStream;
import java.util.HexFormat;
import java.util.zip.GZIPInputStream;

/** Recognises compressed files by their first bytes, with which no row format starts. */
public final class Compression {
  private static final int MAGIC_BYTES = 4;

  private Compression() {}

  /** The plain bytes, which are held to the tally's budget. */
  public static InputStream inflate(InputStream file, Tally tally) throws IOException {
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
        return counted(new GZIPInputStream(in, Spool.IO_BYTES), tally);
      }
      return counted(magic.equals("28b52ffd") ? new ZstdInputStreamNoFinalizer(in) : in, tally);
    } catch (IOException | RuntimeException e) {
      in.close();
      throw e;
    }
  }

  private static InputStream counted(InputStream plain, Tally tally) {
    return new PositionedStream(
        (position, into, offset, length) -> {
          int count = plain.read(into, offset, length);
          tally.checkSize(position + Math.max(count, 0));
          return count;
        },
        plain);
  }
}
