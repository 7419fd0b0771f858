package dev.firn.control.qserv.mysql;

/** LOAD DATA's escape sequences. */
final class Escapes {
  private Escapes() {}

  /** What a byte stands for after the escape character. */
  static byte meaning(byte escaped) {
    return switch (escaped) {
      case '0' -> 0;
      case 'b' -> '\b';
      case 'n' -> '\n';
      case 'r' -> '\r';
      case 't' -> '\t';
      case 'Z' -> 0x1a;
      default -> escaped;
    };
  }

  static boolean isNull(byte[] bytes, int from, int to, int escape) {
    return to - from == 2 && bytes[from] == escape && bytes[from + 1] == 'N';
  }

  /** Resolves escapes and doubled quotes in place, and gives the field's new end. */
  static int resolve(byte[] bytes, int from, int to, int escape, int quote) {
    int out = from;
    int in = from;
    while (in < to) {
      byte next = bytes[in++];
      if (in < to && next == escape) {
        next = meaning(bytes[in++]);
      } else if (in < to && next == quote && bytes[in] == quote) {
        in++;
      }
      bytes[out++] = next;
    }
    return out;
  }
}
