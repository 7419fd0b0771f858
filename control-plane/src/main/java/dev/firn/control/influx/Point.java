package dev.firn.control.influx;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;

/** One parsed line: its tags and then its fields, as entries. The parser reuses it. */
final class Point {
  String measurement = "";
  long timeNanos;

  private int size;
  private String[] names = new String[16];
  private Kind[] kinds = new Kind[16];

  /** A number's bits, 1 for true, or the two ends of a value in {@link #text}. */
  private long[] values = new long[16];

  private byte[] text = new byte[256];
  private int textLength;

  void clear() {
    size = 0;
    textLength = 0;
  }

  void add(String name, Kind kind, long bits) {
    if (size == names.length) {
      names = Arrays.copyOf(names, 2 * size);
      kinds = Arrays.copyOf(kinds, 2 * size);
      values = Arrays.copyOf(values, 2 * size);
    }
    names[size] = name;
    kinds[size] = kind;
    values[size++] = bits;
  }

  void addText(String name, Kind kind, byte[] source, int from, int to, Escapes escapes) {
    if (textLength + to - from > text.length) {
      text = Arrays.copyOf(text, 2 * (textLength + to - from));
    }
    long start = textLength;
    textLength = escapes.decode(source, from, to, text, textLength);
    add(name, kind, start << 32 | textLength);
  }

  int size() {
    return size;
  }

  String name(int entry) {
    return names[entry];
  }

  Kind kind(int entry) {
    return kinds[entry];
  }

  long bits(int entry) {
    return values[entry];
  }

  byte[] text() {
    return text;
  }

  int textStart(int entry) {
    return (int) (values[entry] >>> 32);
  }

  int textEnd(int entry) {
    return (int) values[entry];
  }

  /** Any value as text. */
  String spell(int entry) {
    return switch (kinds[entry]) {
      case TAG, STRING ->
          new String(text, textStart(entry), textEnd(entry) - textStart(entry), UTF_8);
      case FLOAT -> Double.toString(Double.longBitsToDouble(values[entry]));
      case INTEGER -> Long.toString(values[entry]);
      case UNSIGNED -> Long.toUnsignedString(values[entry]);
      case BOOLEAN -> Boolean.toString(values[entry] != 0);
    };
  }
}
