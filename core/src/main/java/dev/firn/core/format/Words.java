package dev.firn.core.format;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/**
 * Looks at text eight bytes at a time. A loop over single bytes ends at another place for each
 * value, and the processor's wrong guess at that place costs more than the bytes do.
 */
final class Words {
  private static final VarHandle WORDS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final long LOW_BITS = 0x0101010101010101L;
  private static final long HIGH_BITS = 0x8080808080808080L;
  private static final long ZEROS = '0' * LOW_BITS;
  private static final long EIGHT_DIGITS = 100_000_000;

  private Words() {}

  /** May be false because of the few bytes after {@code to}. */
  static boolean isSurelyAscii(byte[] text, int from, int to) {
    long seen = 0;
    for (int at = from; at < to; at += Long.BYTES) {
      seen |= word(text, at);
    }
    return (seen & HIGH_BITS) == 0;
  }

  /**
   * The place of the next byte that is one of two ASCII characters or is below {@code least}. There
   * must be one.
   */
  static int find(byte[] text, int from, int one, int other, int least) {
    int at = from;
    while (true) {
      long word = word(text, at);
      long found =
          below(word ^ (one * LOW_BITS), 1)
              | below(word ^ (other * LOW_BITS), 1)
              | below(word, least);
      if (found != 0) {
        return at + firstMarked(found);
      }
      at += Long.BYTES;
    }
  }

  /** The place of the next byte that is no digit, or {@code to}. */
  static int endOfDigits(byte[] text, int from, int to) {
    int at = from;
    int digits;
    do {
      long word = word(text, at);
      digits = firstMarked(((word + (0x7f - '9') * LOW_BITS) | (word - ZEROS)) & HIGH_BITS);
      at += digits;
    } while (digits == Long.BYTES && at < to);
    return Math.min(at, to);
  }

  /** The value of 1 to 18 digits. */
  static long valueOfDigits(byte[] text, int from, int to) {
    int leading = ((to - from - 1) & 7) + 1;
    long value = ofEight((word(text, from) - ZEROS) << (Byte.SIZE * (Long.BYTES - leading)));
    for (int at = from + leading; at < to; at += Long.BYTES) {
      value = value * EIGHT_DIGITS + ofEight(word(text, at) - ZEROS);
    }
    return value;
  }

  /** Joins neighbours three times: digits into pairs, those into fours, and those into eight. */
  private static long ofEight(long digits) {
    long pairs = (digits * 10 + (digits >>> 8)) & 0x00ff00ff00ff00ffL;
    long fours = (pairs * 100 + (pairs >>> 16)) & 0x0000ffff0000ffffL;
    return (fours * 10_000 + (fours >>> 32)) & 0xffffffffL;
  }

  /** Marks the first byte below the bound exactly. Later marks may be false. */
  private static long below(long word, int bound) {
    return (word - bound * LOW_BITS) & ~word & HIGH_BITS;
  }

  private static int firstMarked(long marks) {
    return Long.numberOfTrailingZeros(marks) >>> 3;
  }

  /** The first byte is the lowest, and what is past the array's end is zero. */
  private static long word(byte[] text, int at) {
    return at <= text.length - Long.BYTES ? (long) WORDS.get(text, at) : lastWord(text, at);
  }

  private static long lastWord(byte[] text, int from) {
    long word = 0;
    for (int at = text.length - 1; at >= from; at--) {
      word = (word << Byte.SIZE) | (text[at] & 0xff);
    }
    return word;
  }
}
