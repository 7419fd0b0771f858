package dev.firn.core.format;

import com.google.common.base.Utf8;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.nio.ByteBuffer;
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

  /** Text that can be read apart from the lines that it was taken from, and its first line. */
  record Fork(Reader text, long line) {}

  private InputStream in;

  /** Has room to spare, so that {@link Words} never has to piece a word together. */
  private byte[] bytes = new byte[FIRST_CAPACITY + Long.BYTES];

  private char[] chars = new char[64];
  private int position;
  private int limit;
  private int filled;
  private long line = 1;
  private int lastSkipped;
  private long lastSkippedLine = 1;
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
    lastSkipped = position;
    lastSkippedLine = line;
    position = to;
    line += lines;
  }

  /** Adds lines, and moves the unread ones. False if the next is unended, too long or invalid. */
  boolean fill() throws IOException {
    System.arraycopy(bytes, position, bytes, 0, filled - position);
    filled -= position;
    limit -= position;
    position = 0;
    lastSkipped = 0;
    lastSkippedLine = line;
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
    if (!Words.isSurelyAscii(bytes, limit, end) && !Utf8.isWellFormed(bytes, limit, end - limit)) {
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

  /** All that is unread, after the lines skipped last if they are still here. This goes on too. */
  Fork fork(RowSource.Spooler spooler) throws IOException {
    RowSource rest = spooler.copy(in);
    in = rest.open();
    ByteBuffer start = ByteBuffer.wrap(bytes.clone(), lastSkipped, filled - lastSkipped);
    return new Fork(new DecodedText(start, rest.open(), ended, lastSkippedLine), lastSkippedLine);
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
}
