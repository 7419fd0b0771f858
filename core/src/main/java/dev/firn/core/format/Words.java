package dev.firn.core.format;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.stream.IntStream;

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

  private static final int TWO_WORDS = 2 * Long.BYTES;

  /** For each place in two words, the bits of the first and of the second from that byte on. */
  private static final long[] FIRST_FROM = masksFrom(0);

  private static final long[] SECOND_FROM = masksFrom(Long.BYTES);

  /** With digits that a type holds exactly, one division by one of these rounds correctly. */
  private static final double[] POWERS = {
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15
  };

  private Words() {}

  private static long[] masksFrom(int wordStart) {
    return IntStream.rangeClosed(0, TWO_WORDS)
        .map(place -> Math.max(0, place - wordStart))
        .mapToLong(before -> before < Long.BYTES ? -1L << (Byte.SIZE * before) : 0)
        .toArray();
  }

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

  /**
   * The value of up to {@code maxDigits} digits, at most 15, that may have a point among them. NaN
   * for any other text.
   */
  static double valueOfDecimal(byte[] text, int from, int to, int maxDigits) {
    int length = to - from;
    if (length == 0 || length > maxDigits + 1) {
      return Double.NaN;
    }
    // The text stands at the end of two words, after zeros.
    int start = TWO_WORDS - length;
    long first = (word(text, to - TWO_WORDS) ^ ZEROS) & FIRST_FROM[start];
    long second = (word(text, to - Long.BYTES) ^ ZEROS) & SECOND_FROM[start];
    long oddInFirst = aboveNine(first);
    long oddInSecond = aboveNine(second);
    int odd = Long.bitCount(oddInFirst) + Long.bitCount(oddInSecond);
    if (odd == 0) {
      return length > maxDigits ? Double.NaN : (double) ofSixteen(first, second);
    }
    int point = firstMarked(oddInFirst);
    point += firstMarked(oddInSecond) * (point / Long.BYTES);
    int places = TWO_WORDS - 1 - point;
    if (odd > 1 || point == start || places == 0 || text[to - 1 - places] != '.') {
      return Double.NaN;
    }
    // The digits before the point move up to close its gap.
    long moved = (second << Byte.SIZE) | (first >>> (Long.SIZE - Byte.SIZE));
    second = choose(SECOND_FROM[point + 1], second, moved);
    first = choose(FIRST_FROM[point + 1], first, first << Byte.SIZE);
    return (double) ofSixteen(first, second) / POWERS[places];
  }

  /** Marks every byte above nine. One above 0x89 may mark its neighbour too. */
  private static long aboveNine(long word) {
    return ((word + (0x7f - 9) * LOW_BITS) | word) & HIGH_BITS;
  }

  private static long choose(long mask, long inside, long outside) {
    return (inside & mask) | (outside & ~mask);
  }

  private static long ofSixteen(long first, long second) {
    return ofEight(first) * EIGHT_DIGITS + ofEight(second);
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

  /** The first byte is the lowest, and what is outside the array is zero. */
  private static long word(byte[] text, int at) {
    return at >= 0 && at <= text.length - Long.BYTES
        ? (long) WORDS.get(text, at)
        : wordAtEdge(text, at);
  }

  private static long wordAtEdge(byte[] text, int from) {
    long word = 0;
    for (int at = Math.max(from, 0); at < Math.min(from + Long.BYTES, text.length); at++) {
      word |= (text[at] & 0xffL) << (Byte.SIZE * (at - from));
    }
    return word;
  }
}
