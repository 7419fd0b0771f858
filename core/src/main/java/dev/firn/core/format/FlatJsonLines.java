package dev.firn.core.format;

import java.io.IOException;
import java.nio.CharBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import org.apache.iceberg.types.Type;

/**
 * Reads NDJSON from its bytes for as long as each line is one object of the table's columns, with
 * nothing nested or escaped. A line is scanned whole before any of it is stored, so the general
 * parser can start again on it.
 */
final class FlatJsonLines {
  private static final int UNUSUAL = -1;
  private static final int MAX_NUMBER_LENGTH = 100;
  private static final byte[] TRUE = {'t', 'r', 'u', 'e'};
  private static final byte[] FALSE = {'f', 'a', 'l', 's', 'e'};
  private static final byte[] NULL = {'n', 'u', 'l', 'l'};

  /** The field at one place in a line. Most lines have the name there that the last one had. */
  private static final class Field {
    byte[] quotedName = {'"', '"'};
    int column = UNUSUAL;
    int start;
    int end;
  }

  private final ByteLines lines;
  private final Frames frames;
  private final JsonValues values;
  private final Field[] fields;
  private final long[] lastLineOfColumn;
  private int count;

  FlatJsonLines(ByteLines lines, Frames frames, JsonValues values) {
    this.lines = lines;
    this.frames = frames;
    this.values = values;
    fields = new Field[frames.root.children.length];
    Arrays.setAll(fields, unused -> new Field());
    lastLineOfColumn = new long[fields.length];
  }

  /** Stops at the end, or before the first line of another kind. */
  void read() throws IOException {
    try {
      boolean more = lines.fill();
      while (more) {
        more = readLine() && (lines.position() < lines.limit() || lines.fill());
      }
    } catch (Misfit e) {
      throw e.at("line", lines.line());
    }
  }

  private boolean readLine() {
    byte[] bytes = lines.bytes();
    int at = skipSpaces(bytes, lines.position());
    boolean isRow = bytes[at] == '{';
    if (isRow) {
      at = scanObject(bytes, at);
      if (at == UNUSUAL) {
        return false;
      }
    }
    at += bytes[at] == '\r' ? 1 : 0;
    if (bytes[at] != '\n') {
      return false;
    }
    if (isRow) {
      storeRow(bytes);
    }
    lines.skip(at + 1, 1);
    return true;
  }

  /** Each scan gives the place after what it scanned. */
  private int scanObject(byte[] bytes, int from) {
    int at = from;
    for (count = 0; count < fields.length; ) {
      Field field = fields[count++];
      at = scanName(bytes, skipSpaces(bytes, at + 1), field);
      if (at == UNUSUAL || lastLineOfColumn[field.column] == lines.line()) {
        return UNUSUAL;
      }
      lastLineOfColumn[field.column] = lines.line();
      at = skipSpaces(bytes, at);
      if (bytes[at] != ':') {
        return UNUSUAL;
      }
      field.start = skipSpaces(bytes, at + 1);
      field.end = scanValue(bytes, field.start);
      if (field.end == UNUSUAL) {
        return UNUSUAL;
      }
      at = skipSpaces(bytes, field.end);
      if (bytes[at] != ',') {
        return bytes[at] == '}' ? skipSpaces(bytes, at + 1) : UNUSUAL;
      }
    }
    return UNUSUAL;
  }

  private int scanName(byte[] bytes, int from, Field field) {
    int end = scanWord(bytes, from, field.quotedName);
    if (end == UNUSUAL && bytes[from] == '"') {
      end = scanString(bytes, from);
      if (end != UNUSUAL) {
        field.quotedName = Arrays.copyOfRange(bytes, from, end);
        field.column =
            frames.root.positionOf(
                new String(bytes, from + 1, end - from - 2, StandardCharsets.UTF_8));
      }
    }
    return field.column == UNUSUAL ? UNUSUAL : end;
  }

  private int scanValue(byte[] bytes, int from) {
    return switch (bytes[from]) {
      case '"' -> scanString(bytes, from);
      case 't' -> scanWord(bytes, from, TRUE);
      case 'f' -> scanWord(bytes, from, FALSE);
      case 'n' -> scanWord(bytes, from, NULL);
      default -> scanNumber(bytes, from);
    };
  }

  private int scanWord(byte[] bytes, int from, byte[] word) {
    int end = from + word.length;
    return end < lines.limit() && Arrays.equals(bytes, from, end, word, 0, word.length)
        ? end
        : UNUSUAL;
  }

  private static int scanString(byte[] bytes, int from) {
    int at = Words.find(bytes, from + 1, '"', '\\', ' ');
    return bytes[at] == '"' ? at + 1 : UNUSUAL;
  }

  private static int scanNumber(byte[] bytes, int from) {
    int first = bytes[from] == '-' ? from + 1 : from;
    int at = bytes[first] == '0' ? first + 1 : scanDigits(bytes, first);
    if (at != UNUSUAL && bytes[at] == '.') {
      at = scanDigits(bytes, at + 1);
    }
    if (at != UNUSUAL && (bytes[at] == 'e' || bytes[at] == 'E')) {
      at = scanDigits(bytes, bytes[at + 1] == '-' || bytes[at + 1] == '+' ? at + 2 : at + 1);
    }
    return at - from > MAX_NUMBER_LENGTH ? UNUSUAL : at;
  }

  private static int scanDigits(byte[] bytes, int from) {
    int at = Words.endOfDigits(bytes, from, bytes.length);
    return at == from ? UNUSUAL : at;
  }

  private static int skipSpaces(byte[] bytes, int from) {
    int at = from;
    while (bytes[at] == ' ' || bytes[at] == '\t') {
      at++;
    }
    return at;
  }

  private void storeRow(byte[] bytes) {
    for (int i = 0; i < count; i++) {
      Field field = fields[i];
      FrameColumn column = frames.root.children[field.column];
      try {
        store(column, bytes, field.start, field.end);
      } catch (Misfit e) {
        int quote = bytes[field.start] == '"' ? 1 : 0;
        throw e.in(column.path).of(lines.decode(field.start + quote, field.end - quote).toString());
      }
    }
    frames.root.endStruct();
    if (frames.endRow()) {
      frames.flush();
    }
  }

  private void store(FrameColumn column, byte[] bytes, int from, int to) {
    byte first = bytes[from];
    if (first == '"' && column.typeId == Type.TypeID.STRING) {
      column.addBytes(bytes, from + 1, to - 1);
    } else if (first == '"') {
      CharBuffer text = lines.decode(from + 1, to - 1);
      values.addString(column, text.array(), 0, text.limit());
    } else if (first == 'n') {
      column.addNull();
    } else if (!PlainNumbers.add(column, bytes, from, to)) {
      CharBuffer text = lines.decode(from, to);
      values.addLiteral(column, text.array(), 0, text.limit());
    }
  }
}
