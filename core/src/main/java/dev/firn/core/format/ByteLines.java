package dev.firn.core.format;

import com.google.common.base.Utf8;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.CharBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/**
 * Whole lines of valid UTF-8, for readers that work on bytes. Such a reader takes what programs
 * usually write. At anything else it stops and leaves the {@link #rest} to a general one, so every
 * complaint about the text's form has one source.
 */
final class ByteLines {
  private static final int FIRST_CAPACITY = 64 << 10;

  /** Far below the limits of a cell and a row, so these lines need no check against them. */
  private static final int MAX_CAPACITY = 1 << 20;

  private static final VarHandle WORDS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final long LOW_BITS = 0x0101010101010101L;
  private static final long HIGH_BITS = 0x8080808080808080L;

  private final InputStream in;

  /** Has room for a word after the last line. */
  private byte[] bytes = new byte[FIRST_CAPACITY + Long.BYTES];

  private char[] chars = new char[64];
  private int position;
  private int limit;
  private int filled;
  private long line = 1;
  private boolean ended;

  /** Starts with the few bytes that were taken from the stream already. */
  ByteLines(ByteBuffer start, InputStream in) {
    this.in = in;
    filled = start.remaining();
    start.get(bytes, 0, filled);
  }

  byte[] bytes() {
    return bytes;
  }

  /** Where the unread lines start. */
  int position() {
    return position;
  }

  /** Just after the last line feed, so a scan that stops at line feeds needs no other bound. */
  int limit() {
    return limit;
  }

  /** The number of the first unread line. */
  long line() {
    return line;
  }

  void skip(int to, int lines) {
    position = to;
    line += lines;
  }

  /** Adds lines, and moves the unread ones. False if the next is unended, too long or invalid. */
  boolean fill() throws IOException {
    System.arraycopy(bytes, position, bytes, 0, filled - position);
    filled -= position;
    limit -= position;
    position = 0;
    while (!ended && filled < MAX_CAPACITY) {
      if (filled == bytes.length - Long.BYTES) {
        bytes = Arrays.copyOf(bytes, 2 * filled + Long.BYTES);
      }
      int before = filled;
      int count = in.read(bytes, filled, bytes.length - Long.BYTES - filled);
      ended = count < 0;
      filled += Math.max(count, 0);
      for (int end = filled; end > before; end--) {
        if (bytes[end - 1] == '\n') {
          return admit(end);
        }
      }
    }
    return false;
  }

  private boolean admit(int end) {
    long seen = 0;
    for (int at = limit; at < end; at += Long.BYTES) {
      seen |= word(bytes, at);
    }
    if ((seen & HIGH_BITS) != 0 && !Utf8.isWellFormed(bytes, limit, end - limit)) {
      return false;
    }
    limit = end;
    return true;
  }

  boolean isExhausted() {
    return ended && position == filled;
  }

  /** All that is unread, after which this is of no more use. */
  Reader rest() {
    return new DecodedText(ByteBuffer.wrap(bytes, position, filled - position), in, ended, line);
  }

  /** Some of the bytes as text, in an array from its start. The next call may reuse it. */
  CharBuffer decode(int from, int to) {
    if (to - from > chars.length) {
      chars = new char[Math.max(to - from, 2 * chars.length)];
    }
    int seen = 0;
    for (int at = from; at < to; at++) {
      seen |= bytes[at];
      chars[at - from] = (char) bytes[at];
    }
    return seen >= 0
        ? CharBuffer.wrap(chars, 0, to - from)
        : CharBuffer.wrap(new String(bytes, from, to - from, StandardCharsets.UTF_8).toCharArray());
  }

  /**
   * The place of the next byte that is one of two ASCII characters or below {@code least}, which
   * must be above the line feed. It looks at eight bytes at a time.
   */
  static int find(byte[] bytes, int from, int one, int other, int least) {
    for (int at = from; ; at += Long.BYTES) {
      long word = word(bytes, at);
      long found =
          below(word ^ (one * LOW_BITS), 1)
              | below(word ^ (other * LOW_BITS), 1)
              | below(word, least);
      if (found != 0) {
        return at + (Long.numberOfTrailingZeros(found) >>> 3);
      }
    }
  }

  /** Marks the first byte below the bound exactly. Later marks may be false. */
  private static long below(long word, int bound) {
    return (word - bound * LOW_BITS) & ~word & HIGH_BITS;
  }

  static long word(byte[] bytes, int at) {
    return (long) WORDS.get(bytes, at);
  }
}
