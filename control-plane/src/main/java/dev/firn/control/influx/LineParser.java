package dev.firn.control.influx;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Utf8;
import dev.firn.core.format.FormatLimits;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/**
 * Parses line protocol where it lies. A string may hold newlines, so only parsing finds the end of
 * a line. Names are remembered, so a good line allocates nothing once its names have been seen.
 */
final class LineParser {
  static final int MAX_LINE_BYTES = 4 << 20;
  static final int MAX_SERIES_BYTES = 65_535;
  private static final int MAX_REMEMBERED_NAMES = 20_000;
  private static final int END = -1;

  private final byte[] in;
  private final Precision precision;
  private final long defaultTime;
  private final Point point = new Point();
  private final Map<ByteBuffer, String> names = new HashMap<>();
  private final ByteBuffer probe;
  private int lineStart;
  private int at;
  private boolean escaped;

  /** A line without a timestamp gets {@code nowNanos}, cut to the precision. */
  LineParser(byte[] in, Precision precision, long nowNanos) {
    this.in = in;
    this.precision = precision;
    this.defaultTime = precision.truncate(nowNanos);
    this.probe = ByteBuffer.wrap(in);
  }

  /** Where the line after the one parsed last starts, past blanks and comments, or -1. */
  int nextLine() {
    while (at < in.length) {
      if (in[at] == '#') {
        at = endOfPlainLine(at);
      } else if (in[at] == ' ' || atLineEnd()) {
        at++;
      } else {
        return at;
      }
    }
    return -1;
  }

  /** The point is valid until the next call. A bad line is passed over too. */
  Point parse(int start) throws BadLine {
    lineStart = start;
    at = start;
    point.clear();
    try {
      series();
      fields();
      timestamp();
      if (!Utf8.isWellFormed(in, start, at - start)) {
        throw BadLine.syntax("the line is not valid UTF-8");
      }
      return point;
    } catch (BadLine e) {
      at = endOfBadLine();
      throw e;
    }
  }

  private void series() throws BadLine {
    point.measurement = name("measurement", Escapes.MEASUREMENT);
    boolean sorted = true;
    while (skip(',')) {
      String key = name("tag key", Escapes.KEY_OR_TAG_VALUE);
      boolean hasEquals = skip('=');
      int from = at;
      scan(Escapes.KEY_OR_TAG_VALUE);
      if (!hasEquals || at == from) {
        throw BadLine.syntax("tag " + BadLine.quote(key) + " has no value");
      }
      checkLength("the measurement and tags", MAX_SERIES_BYTES);
      sorted &= point.size() == 0 || point.name(point.size() - 1).compareTo(key) < 0;
      point.addText(key, Kind.TAG, in, from, at, Escapes.KEY_OR_TAG_VALUE);
    }
    if (!sorted) {
      checkTagsDiffer();
    }
    if (!skipSpaces() && !atLineEnd()) {
      throw unexpected("in the measurement or a tag");
    }
    if (atLineEnd()) {
      throw BadLine.syntax("the line has no fields");
    }
  }

  private void checkTagsDiffer() throws BadLine {
    Set<String> seen = new HashSet<>();
    for (int i = 0; i < point.size(); i++) {
      if (!seen.add(point.name(i))) {
        throw BadLine.syntax("duplicate tag " + BadLine.quote(point.name(i)));
      }
    }
  }

  private void fields() throws BadLine {
    do {
      if (point.size() == FormatLimits.MAX_COLUMNS) {
        throw BadLine.syntax("the line has over " + FormatLimits.MAX_COLUMNS + " tags and fields");
      }
      String key = name("field key", Escapes.KEY_OR_TAG_VALUE);
      if (!skip('=')) {
        throw BadLine.syntax("field " + BadLine.quote(key) + " has no value");
      }
      if (skip('"')) {
        string(key);
      } else {
        int from = token();
        Scalars.addField(point, key, in, from, at);
      }
    } while (skip(','));
  }

  private void string(String key) throws BadLine {
    int from = at;
    at = closingQuote(from);
    if (at == in.length) {
      throw BadLine.syntax("the string of field " + BadLine.quote(key) + " is never closed");
    }
    checkLength("the line", MAX_LINE_BYTES);
    point.addText(key, Kind.STRING, in, from, at++, Escapes.STRING);
  }

  private void timestamp() throws BadLine {
    if (!skipSpaces() && !atLineEnd()) {
      throw unexpected("after a field");
    }
    if (atLineEnd()) {
      point.timeNanos = defaultTime;
      return;
    }
    int from = token();
    point.timeNanos = precision.toNanos(Scalars.timestamp(in, from, at));
    skipSpaces();
    if (!atLineEnd()) {
      throw unexpected("after the timestamp");
    }
  }

  private String name(String what, Escapes escapes) throws BadLine {
    int from = at;
    scan(escapes);
    if (at == from) {
      throw unexpected("in place of a " + what);
    }
    checkLength("the line", MAX_LINE_BYTES);
    if (escaped) {
      byte[] plain = new byte[at - from];
      return new String(plain, 0, escapes.decode(in, from, at, plain, 0), UTF_8);
    }
    String name = names.get(probe.limit(at).position(from));
    if (name == null) {
      name = new String(in, from, at - from, UTF_8);
      if (names.size() < MAX_REMEMBERED_NAMES) {
        names.put(ByteBuffer.wrap(in, from, at - from), name);
      }
    }
    return name;
  }

  /** Moves to the end of a name or a tag's value. */
  private void scan(Escapes escapes) {
    escaped = false;
    for (; at < in.length; at++) {
      byte next = in[at];
      if (next == '\\' && at + 1 < in.length && escapes.covers(in[at + 1])) {
        escaped = true;
        at++;
      } else if (escapes.covers(next) || (next >= 0 && next < ' ') || next == 0x7f) {
        return;
      }
    }
  }

  /** Moves to the end of an unquoted value, and returns its start. */
  private int token() throws BadLine {
    int from = at;
    while (!atLineEnd() && in[at] != ',' && in[at] != ' ') {
      at++;
    }
    checkLength("the line", MAX_LINE_BYTES);
    return from;
  }

  private int closingQuote(int from) {
    int end = from;
    while (end < in.length && in[end] != '"') {
      end += in[end] == '\\' ? 2 : 1;
    }
    return Math.min(end, in.length);
  }

  /** Passes over closed strings, so that text inside one is never taken for a point. */
  private int endOfBadLine() {
    boolean inFields = false;
    int end = lineStart;
    for (; end < in.length && in[end] != '\n'; end++) {
      if (in[end] == '\\' && end + 1 < in.length && Escapes.KEY_OR_TAG_VALUE.covers(in[end + 1])) {
        end++;
      } else if (in[end] == ' ') {
        inFields = true;
      } else if (inFields && in[end] == '=' && end + 1 < in.length && in[end + 1] == '"') {
        int close = closingQuote(end + 2);
        if (close == in.length) {
          return endOfPlainLine(end);
        }
        end = close;
      }
    }
    return end;
  }

  private int endOfPlainLine(int from) {
    int end = from;
    while (end < in.length && in[end] != '\n') {
      end++;
    }
    return end;
  }

  private int peek(int ahead) {
    return at + ahead < in.length ? in[at + ahead] & 0xff : END;
  }

  private boolean atLineEnd() {
    int next = peek(peek(0) == '\r' ? 1 : 0);
    return next == '\n' || next == END;
  }

  private boolean skip(char expected) {
    boolean found = peek(0) == expected;
    at += found ? 1 : 0;
    return found;
  }

  private boolean skipSpaces() {
    int from = at;
    while (peek(0) == ' ') {
      at++;
    }
    return at > from;
  }

  private void checkLength(String what, int limit) throws BadLine {
    if (at - lineStart > limit) {
      throw BadLine.syntax(
          "the length of "
              + what
              + " is "
              + (at - lineStart)
              + " bytes or more, over the limit of "
              + limit);
    }
  }

  private BadLine unexpected(String where) {
    int next = peek(0);
    String found =
        next >= ' ' && next < 0x7f
            ? "'" + (char) next + "'"
            : "byte 0x" + Integer.toHexString(next);
    return BadLine.syntax(
        "found "
            + (atLineEnd() ? "the end of the line" : found)
            + " "
            + where
            + ", at byte "
            + (at - lineStart + 1));
  }
}
