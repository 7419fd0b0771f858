package dev.firn.control.qserv.mysql;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.IOException;
import java.io.InputStream;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * Cuts a stream of bytes into lines and fields as LOAD DATA does. The fields stay in the buffer,
 * which grows only for a line that does not fit.
 */
final class LineScanner {
  static final int MAX_LINE_BYTES = 16 << 20;

  private static final VarHandle WORDS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final long LOW_BITS = 0x0101010101010101L;
  private static final long HIGH_BITS = 0x8080808080808080L;
  private static final byte[] NULL_WORD = {'N', 'U', 'L', 'L'};
  private static final int INCOMPLETE = -1;
  private static final int PLAIN = 0;
  private static final int ESCAPED = 1;
  private static final int QUOTED = 2;

  private final InputStream in;
  private final Dialect dialect;
  private final long separators;
  private final long lineEnds;
  private final long escapes;
  private final int[] starts;
  private final int[] ends;
  private final int[] kinds;
  private byte[] buffer;
  private int position;
  private int limit;
  private boolean exhausted;
  private long lines;
  private int fields;
  private int kind;

  /** Keeps the fields of the columns and of one more, and only counts the rest. */
  LineScanner(InputStream in, Dialect dialect, int columns, int bufferBytes) {
    this.in = in;
    this.dialect = dialect;
    separators = repeated(dialect.separator());
    lineEnds = repeated(dialect.lineEnd());
    escapes = dialect.escape() == Dialect.NONE ? separators : repeated(dialect.escape());
    starts = new int[columns + 1];
    ends = new int[columns + 1];
    kinds = new int[columns + 1];
    buffer = new byte[bufferBytes];
  }

  /** Moves to the next line, if there is one. */
  boolean next() throws IOException {
    while (true) {
      if (position < limit && scanLine()) {
        lines++;
        return true;
      }
      if (exhausted) {
        return false;
      }
      refill();
    }
  }

  int fields() {
    return fields;
  }

  byte[] buffer() {
    return buffer;
  }

  int start(int field) {
    return starts[field];
  }

  boolean isBlank(int field) {
    return kinds[field] == PLAIN && starts[field] == ends[field];
  }

  boolean isNull(int field) {
    int from = starts[field];
    int to = ends[field];
    if (kinds[field] != PLAIN) {
      return Escapes.isNull(buffer, from, to, dialect.escape());
    }
    return dialect.quote() != Dialect.NONE
        && Arrays.equals(buffer, from, to, NULL_WORD, 0, NULL_WORD.length);
  }

  /** Turns the field into its value in place, and gives the value's end. Call it once. */
  int resolve(int field) {
    if (kinds[field] == PLAIN) {
      return ends[field];
    }
    int quote = kinds[field] == QUOTED ? dialect.quote() : Dialect.NONE;
    return Escapes.resolve(buffer, starts[field], ends[field], dialect.escape(), quote);
  }

  /** False if the buffer ends before the line does. */
  private boolean scanLine() {
    int count = 0;
    int start = position;
    while (true) {
      boolean quoted = start < limit && buffer[start] == dialect.quote();
      int end = quoted ? endOfQuoted(start + 1) : endOfBare(start);
      if (end == INCOMPLETE) {
        return false;
      }
      if (count < starts.length) {
        starts[count] = quoted ? start + 1 : start;
        ends[count] = quoted ? end - 1 : end;
        kinds[count] = quoted ? QUOTED : kind;
      }
      count++;
      if (end == limit || buffer[end] != dialect.separator()) {
        checkLength(end - position);
        position = Math.min(limit, end + (dialect.crlf() ? 2 : 1));
        fields = count;
        return true;
      }
      start = end + 1;
    }
  }

  private int endOfBare(int from) {
    kind = PLAIN;
    int at = nextSpecial(from);
    while (at < limit) {
      if (isTerminator(at)) {
        return at;
      }
      if (buffer[at] == dialect.escape()) {
        kind = ESCAPED;
        at++;
      }
      at = nextSpecial(at + 1);
    }
    return exhausted ? limit : INCOMPLETE;
  }

  /** The place just after the closing quote. */
  private int endOfQuoted(int from) {
    int at = from;
    while (at < limit) {
      byte next = buffer[at++];
      if (next == dialect.escape()) {
        at++;
      } else if (next == dialect.quote()) {
        if (at == limit) {
          return exhausted ? limit : INCOMPLETE;
        }
        if (buffer[at] == dialect.quote()) {
          at++;
        } else if (isTerminator(at)) {
          return at;
        }
      }
    }
    if (exhausted) {
      // MySQL would take the rest of the file for one value, and so lose its rows in silence.
      throw new FirnException(
              ErrorCode.MALFORMED_INPUT, "A quote in row " + (lines + 1) + " never closes")
          .with("row", lines + 1);
    }
    return INCOMPLETE;
  }

  private boolean isTerminator(int at) {
    byte next = buffer[at];
    return next == dialect.separator()
        || (next == dialect.lineEnd()
            && (!dialect.crlf() || (at + 1 < limit && buffer[at + 1] == '\n')));
  }

  /** Skips, eight at a time, bytes that are no separator, line end or escape. */
  private int nextSpecial(int from) {
    int at = from;
    while (at <= limit - Long.BYTES) {
      long word = (long) WORDS.get(buffer, at);
      long found =
          zeroBytes(word ^ separators) | zeroBytes(word ^ lineEnds) | zeroBytes(word ^ escapes);
      if (found != 0) {
        return at + (Long.numberOfTrailingZeros(found) >>> 3);
      }
      at += Long.BYTES;
    }
    return at;
  }

  /** Marks the lowest zero byte exactly. Marks above it may be false. */
  private static long zeroBytes(long word) {
    return (word - LOW_BITS) & ~word & HIGH_BITS;
  }

  private static long repeated(int value) {
    return (value & 0xff) * LOW_BITS;
  }

  private void refill() throws IOException {
    int kept = limit - position;
    // The last byte may be the CR of a line end.
    checkLength(kept - 1);
    byte[] target =
        kept < buffer.length ? buffer : new byte[Math.min(2 * kept, MAX_LINE_BYTES + 2)];
    System.arraycopy(buffer, position, target, 0, kept);
    buffer = target;
    position = 0;
    limit = kept;
    // The kept bytes will be scanned again, so at least as many new ones must come with them.
    do {
      int read = in.read(buffer, limit, buffer.length - limit);
      exhausted = read < 0;
      limit += Math.max(read, 0);
    } while (!exhausted && limit < Math.min(2 * kept, buffer.length));
  }

  private void checkLength(int length) {
    if (length > MAX_LINE_BYTES) {
      // Qserv counts this as a failure to read.
      throw new FirnException(
          ErrorCode.SOURCE_FAILED,
          "The size in bytes of row %d so far is %d, over the limit of %d"
              .formatted(lines + 1, length, MAX_LINE_BYTES));
    }
  }
}
