package dev.firn.core.format;

import java.nio.ByteBuffer;
import java.util.Base64;
import java.util.HexFormat;
import java.util.Locale;
import java.util.Set;
import java.util.UUID;
import java.util.regex.Pattern;

/** Stores a value given as text in a column of any type that is not nested. */
final class TextValues {
  private static final Set<String> TRUE = Set.of("true", "t", "yes", "y", "on", "1");
  private static final Set<String> FALSE = Set.of("false", "f", "no", "n", "off", "0");
  private static final Pattern UUID_TEXT =
      Pattern.compile("\\p{XDigit}{8}(?:-?\\p{XDigit}{4}){3}-?\\p{XDigit}{12}");

  private TextValues() {}

  static void add(FrameColumn column, char[] text, int offset, int length, TimeSpelling times) {
    switch (column.type.typeId()) {
      case STRING -> column.addText(text, offset, length);
      case INTEGER, LONG, FLOAT, DOUBLE, DECIMAL -> Numbers.addText(column, text, offset, length);
      case DATE, TIME, TIMESTAMP -> times.add(column, text, offset, length);
      case BOOLEAN -> addBoolean(column, new String(text, offset, length).toLowerCase(Locale.ROOT));
      case UUID -> addUuid(column, new String(text, offset, length));
      case BINARY -> addBase64(column, new String(text, offset, length));
      default -> throw Misfit.notA(column.type);
    }
  }

  private static void addBoolean(FrameColumn column, String word) {
    boolean value = TRUE.contains(word);
    if (!value && !FALSE.contains(word)) {
      throw Misfit.notA(column.type);
    }
    column.addBoolean(value);
  }

  private static void addUuid(FrameColumn column, String text) {
    if (!UUID_TEXT.matcher(text).matches()) {
      throw Misfit.notA(column.type);
    }
    column.addBytes(ByteBuffer.wrap(HexFormat.of().parseHex(text.replace("-", ""))));
  }

  private static void addBase64(FrameColumn column, String text) {
    byte[] bytes;
    try {
      bytes = Base64.getDecoder().decode(text.replace('-', '+').replace('_', '/'));
    } catch (IllegalArgumentException e) {
      throw Misfit.mismatch("is not base64, which is how binary values are written");
    }
    column.addBytes(ByteBuffer.wrap(bytes));
  }
}
