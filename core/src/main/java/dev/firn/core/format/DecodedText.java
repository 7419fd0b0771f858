package dev.firn.core.format;

import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * Decodes a text body by its byte-order mark, its stated encoding or as UTF-8, replacing nothing.
 */
final class DecodedText extends Reader {
  private static final int BUFFER_BYTES = 8192;

  private final InputStream in;
  private final CharsetDecoder decoder;
  private final ByteBuffer bytes;
  private final CharBuffer chars = CharBuffer.allocate(BUFFER_BYTES).limit(0);
  private boolean ended;
  private long line = 1;
  private char previous;

  /** Does not close the stream. */
  DecodedText(InputStream in, @Nullable Charset stated) throws IOException {
    this.in = in;
    bytes = ByteBuffer.allocate(BUFFER_BYTES);
    bytes.limit(in.readNBytes(bytes.array(), 0, 4));
    decoder = detect(stated).newDecoder();
  }

  /** Goes on with UTF-8 from the start of a line, of which the buffer has the first bytes. */
  DecodedText(ByteBuffer bytes, InputStream in, boolean ended, long line) {
    this.in = in;
    this.bytes = bytes;
    this.ended = ended;
    this.line = line;
    decoder = StandardCharsets.UTF_8.newDecoder();
  }

  /** The text undecoded, if it is UTF-8, to be read in place of this. */
  @Nullable ByteLines asBytes() {
    return decoder.charset().equals(StandardCharsets.UTF_8) ? new ByteLines(bytes, in) : null;
  }

  private Charset detect(@Nullable Charset stated) {
    String start = HexFormat.of().formatHex(bytes.array(), 0, bytes.limit());
    if (start.startsWith("efbbbf")) {
      bytes.position(3);
      return StandardCharsets.UTF_8;
    }
    if (start.equals("fffe0000") || start.equals("0000feff")) {
      return Charset.forName("UTF-32");
    }
    if (start.startsWith("fffe") || start.startsWith("feff")) {
      return StandardCharsets.UTF_16;
    }
    if (start.startsWith("1f8b") || start.equals("28b52ffd")) {
      throw Misfit.malformed("the body is compressed: set Content-Encoding to gzip or zstd");
    }
    if (start.equals("504b0304") || start.equals("d0cf11e0")) {
      throw Misfit.malformed("the body is a workbook or a zip archive: save the sheet as CSV");
    }
    if (stated != null && !stated.equals(StandardCharsets.UTF_16)) {
      return stated;
    }
    // No text starts with a NUL, so one here is the high half of a UTF-16 character.
    if (bytes.limit() == 4 && (bytes.get(0) == 0) != (bytes.get(1) == 0)) {
      return bytes.get(0) == 0 ? StandardCharsets.UTF_16BE : StandardCharsets.UTF_16LE;
    }
    return stated != null ? stated : StandardCharsets.UTF_8;
  }

  @Override
  public int read(char[] target, int offset, int length) throws IOException {
    if (!chars.hasRemaining() && !decode()) {
      return -1;
    }
    int count = Math.min(length, chars.remaining());
    chars.get(target, offset, count);
    return count;
  }

  private boolean decode() throws IOException {
    chars.clear();
    while (true) {
      CoderResult result = decoder.decode(bytes, chars, ended);
      if (chars.position() > 0) {
        countLines();
        chars.flip();
        return true;
      }
      if (result.isError()) {
        throw undecodable();
      }
      if (ended) {
        chars.flip();
        return false;
      }
      bytes.compact();
      int count = in.read(bytes.array(), bytes.position(), bytes.remaining());
      ended = count < 0;
      bytes.position(bytes.position() + Math.max(count, 0)).flip();
    }
  }

  private void countLines() {
    char[] text = chars.array();
    int end = chars.position();
    for (int i = 0; i < end; i++) {
      char c = text[i];
      if (c <= '\r' && (c == '\r' || (c == '\n' && (i == 0 ? previous : text[i - 1]) != '\r'))) {
        line++;
      }
    }
    previous = text[end - 1];
  }

  private Misfit undecodable() {
    return Misfit.malformed(
            "the byte 0x"
                + HexFormat.of().toHexDigits(bytes.get(bytes.position()))
                + " is not valid "
                + decoder.charset()
                + ": name the file's encoding, such as encoding=windows-1252")
        .settledBy("encoding")
        .at("line", line);
  }

  @Override
  public void close() {}
}
