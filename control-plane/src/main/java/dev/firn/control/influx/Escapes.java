package dev.firn.control.influx;

/** The bytes that a backslash escapes in each part of a line. Before any other it is itself. */
enum Escapes {
  MEASUREMENT,
  KEY_OR_TAG_VALUE,
  STRING;

  boolean covers(byte next) {
    return switch (this) {
      case MEASUREMENT -> next == ',' || next == ' ';
      case KEY_OR_TAG_VALUE -> next == ',' || next == ' ' || next == '=';
      case STRING -> next == '"' || next == '\\';
    };
  }

  /** Copies text without its escapes, and returns where it ends in the target. */
  int decode(byte[] source, int from, int to, byte[] target, int offset) {
    int end = offset;
    for (int i = from; i < to; i++) {
      if (source[i] == '\\' && i + 1 < to && covers(source[i + 1])) {
        i++;
      }
      target[end++] = source[i];
    }
    return end;
  }
}
