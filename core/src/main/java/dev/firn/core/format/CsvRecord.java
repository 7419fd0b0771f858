package dev.firn.core.format;

import java.io.IOException;
import java.nio.CharBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The current record of well-formed delimited text, with its cells left where they are. */
final class CsvRecord {
  /** A record is scanned anew whenever more of its lines come, so that has to end. */
  private static final int MAX_SCANS = 16;

  private static final int NO_QUOTE = Integer.MIN_VALUE;
  private static final int UNCLOSED = -1;
  private static final byte BARE = 0;
  private static final byte QUOTED = 1;
  private static final byte WITH_DOUBLED_QUOTES = 2;

  private enum Scan {
    WHOLE,
    INCOMPLETE,
    UNUSUAL
  }

  private final ByteLines lines;
  private final int delimiter;
  private final int quote;
  private final Cells decoded = new Cells(0);
  private int[] starts = new int[16];
  private int[] ends = new int[16];
  private byte[] kinds = new byte[16];
  private int count;
  private int lineCount;
  private long line;

  /** The delimiter and the quote must be ASCII. */
  CsvRecord(ByteLines lines, char delimiter, @Nullable Character quote) {
    this.lines = lines;
    this.delimiter = delimiter;
    this.quote = quote == null ? NO_QUOTE : quote;
  }

  /** False at the end, and at a record that is for the general parser. */
  boolean next() throws IOException {
    for (int scans = 0; scans < MAX_SCANS; scans++) {
      Scan scan = lines.position() < lines.limit() ? scan() : Scan.INCOMPLETE;
      if (scan != Scan.INCOMPLETE || !lines.fill()) {
        return scan == Scan.WHOLE;
      }
    }
    return false;
  }

  long line() {
    return line;
  }

  int count() {
    return count;
  }

  byte[] bytes() {
    return lines.bytes();
  }

  int start(int cell) {
    return starts[cell];
  }

  int end(int cell) {
    return ends[cell];
  }

  boolean isQuoted(int cell) {
    return kinds[cell] != BARE;
  }

  /** Whether the cell's bytes are its value as they stand. */
  boolean isLiteral(int cell) {
    return kinds[cell] != WITH_DOUBLED_QUOTES;
  }

  /** True only if the record is neither blank nor {@code \N} throughout. */
  boolean surelyHasValue() {
    for (int cell = 0; cell < count; cell++) {
      byte first = bytes()[starts[cell]];
      if (starts[cell] < ends[cell] && first > ' ' && first != '\\') {
        return true;
      }
    }
    return false;
  }

  /** Some of the cells as the general parser would give them. The next call reuses the result. */
  Cells decode(int first, int end) {
    decoded.beginRecord(line);
    for (int cell = first; cell < end; cell++) {
      CharBuffer text = lines.decode(starts[cell], ends[cell]);
      int length = isLiteral(cell) ? text.limit() : undouble(text.array(), text.limit());
      decoded.addField(text.array(), 0, length, isQuoted(cell));
    }
    return decoded;
  }

  private int undouble(char[] text, int length) {
    int kept = 0;
    for (int at = 0; at < length; at += text[kept++] == quote ? 2 : 1) {
      text[kept] = text[at];
    }
    return kept;
  }

  private Scan scan() {
    byte[] bytes = lines.bytes();
    int at = lines.position();
    lineCount = 1;
    for (int cell = 0; cell < FormatLimits.MAX_COLUMNS; cell++) {
      if (cell == starts.length) {
        starts = Arrays.copyOf(starts, 2 * cell);
        ends = Arrays.copyOf(ends, 2 * cell);
        kinds = Arrays.copyOf(kinds, 2 * cell);
      }
      at = bytes[at] == quote ? scanQuoted(bytes, at + 1, cell) : scanBare(bytes, at, cell);
      if (at == UNCLOSED) {
        return Scan.INCOMPLETE;
      }
      if (bytes[at] != delimiter) {
        at += bytes[at] == '\r' ? 1 : 0;
        if (bytes[at] != '\n') {
          return Scan.UNUSUAL;
        }
        count = cell + 1;
        line = lines.line();
        lines.skip(at + 1, lineCount);
        return Scan.WHOLE;
      }
      at++;
    }
    return Scan.UNUSUAL;
  }

  private int scanBare(byte[] bytes, int from, int cell) {
    int at = Words.find(bytes, from, delimiter, delimiter, '\r' + 1);
    while (bytes[at] != delimiter && bytes[at] != '\n' && bytes[at] != '\r') {
      at = Words.find(bytes, at + 1, delimiter, delimiter, '\r' + 1);
    }
    starts[cell] = from;
    ends[cell] = at;
    kinds[cell] = BARE;
    return at;
  }

  /** Gives the place after the closing quote. */
  private int scanQuoted(byte[] bytes, int from, int cell) {
    starts[cell] = from;
    kinds[cell] = QUOTED;
    for (int at = from; at < lines.limit(); at++) {
      at = Words.find(bytes, at, quote, quote, '\r' + 1);
      if (bytes[at] != quote) {
        lineCount += bytes[at] == '\n' || (bytes[at] == '\r' && bytes[at + 1] != '\n') ? 1 : 0;
      } else if (bytes[at + 1] == quote) {
        kinds[cell] = WITH_DOUBLED_QUOTES;
        at++;
      } else {
        ends[cell] = at;
        return at + 1;
      }
    }
    return UNCLOSED;
  }
}
