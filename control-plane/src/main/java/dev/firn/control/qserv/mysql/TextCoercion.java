package dev.firn.control.qserv.mysql;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Utf8;
import dev.firn.core.format.FrameWriter.Values;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/** CHAR, VARCHAR and the TEXTs: from the file's character set, through the column's, to UTF-8. */
final class TextCoercion implements Coercion {
  /** What a column's capacity counts, and what becomes of trailing spaces. */
  enum Kind {
    CHAR,
    VARCHAR,
    TEXT
  }

  private static final byte[] EMPTY = {};

  private final Kind kind;
  private final int capacity;
  private final int @Nullable [] sourceBytes;
  private final @Nullable BitSet repertoire;
  private final int highest;
  private int next;

  TextCoercion(Kind kind, int capacity, CharacterSet source, CharacterSet column) {
    this.kind = kind;
    this.capacity = capacity;
    CharacterSet read = source == CharacterSet.BINARY ? column : source;
    sourceBytes = read.isSingleByte() ? read.codePoints() : null;
    repertoire = column.isSingleByte() ? column.repertoire() : null;
    highest = Math.min(read.highestCodePoint(), column.highestCodePoint());
  }

  @Override
  public Fit store(byte[] bytes, int from, int to, Values out) {
    int end = kind == Kind.CHAR ? withoutSpaces(bytes, from, to) : to;
    int all = 0;
    for (int at = from; at < end; at++) {
      all |= bytes[at];
    }
    if (all >= 0 && end - from <= capacity) {
      out.addBytes(bytes, from, end);
      return Fit.EXACT;
    }
    return convert(bytes, from, end, out);
  }

  private Fit convert(byte[] bytes, int from, int to, Values out) {
    StringBuilder text = new StringBuilder();
    boolean replaced = false;
    int used = 0;
    int at = from;
    while (at < to) {
      int point = decode(bytes, at, to);
      boolean mappable =
          point != CharacterSet.INVALID
              && (repertoire == null ? point <= highest : repertoire.get(point));
      used += kind == Kind.TEXT && repertoire == null && mappable ? utf8Length(point) : 1;
      if (used > capacity) {
        break;
      }
      text.appendCodePoint(mappable ? point : '?');
      replaced |= !mappable;
      at = next;
    }
    byte[] utf8 = text.toString().getBytes(UTF_8);
    out.addBytes(utf8, 0, kind == Kind.CHAR ? withoutSpaces(utf8, 0, utf8.length) : utf8.length);
    if (replaced) {
      return Fit.INCORRECT;
    }
    return at == to ? Fit.EXACT : withoutSpaces(bytes, at, to) == at ? Fit.TRIMMED : Fit.TOO_LONG;
  }

  /** The code point at a place. Sets {@link #next} to the place after it. */
  private int decode(byte[] bytes, int at, int to) {
    int lead = bytes[at] & 0xff;
    next = at + 1;
    if (sourceBytes != null) {
      return sourceBytes[lead];
    }
    if (lead < 0x80) {
      return lead;
    }
    int length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
    if (at + length > to || !Utf8.isWellFormed(bytes, at, length)) {
      return CharacterSet.INVALID;
    }
    int point = lead & (0xff >> (length + 1));
    while (next < at + length) {
      point = (point << 6) | (bytes[next++] & 0x3f);
    }
    return point;
  }

  private static int utf8Length(int point) {
    return point < 0x80 ? 1 : point < 0x800 ? 2 : point < 0x10000 ? 3 : 4;
  }

  private static int withoutSpaces(byte[] bytes, int from, int to) {
    int end = to;
    while (end > from && bytes[end - 1] == ' ') {
      end--;
    }
    return end;
  }

  @Override
  public void storeZero(Values out) {
    out.addBytes(EMPTY, 0, 0);
  }
}
