package dev.firn.control.qserv.mysql;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.nio.charset.Charset;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The character sets of MySQL that Firn reads. In each, a byte below 0x80 is always ASCII. */
public enum CharacterSet {
  LATIN1("windows-1252"),
  LATIN2("ISO-8859-2"),
  LATIN5("ISO-8859-9"),
  LATIN7("ISO-8859-13"),
  CP1250("windows-1250"),
  CP1251("windows-1251"),
  CP1257("windows-1257"),
  GREEK("ISO-8859-7"),
  KOI8R("KOI8-R"),
  ASCII("US-ASCII"),
  UTF8MB3(null),
  UTF8MB4(null),
  /** Of a file, says that its text is in the character set of each column. */
  BINARY(null);

  static final int INVALID = -1;
  private static final char UNDEFINED = 0xfffd;

  private final @Nullable String codePage;

  CharacterSet(@Nullable String codePage) {
    this.codePage = codePage;
  }

  public static CharacterSet named(String name) {
    String wanted = name.equalsIgnoreCase("utf8") ? UTF8MB3.name() : name;
    return Arrays.stream(values())
        .filter(set -> set.name().equalsIgnoreCase(wanted))
        .findFirst()
        .orElseThrow(
            () ->
                new FirnException(
                    ErrorCode.INVALID_ARGUMENT,
                    "The character set '%s' is not utf8 or one of %s"
                        .formatted(name, Arrays.toString(values()).toLowerCase(Locale.ROOT))));
  }

  boolean isSingleByte() {
    return codePage != null;
  }

  /** For a single-byte set, the code point of each byte, or {@link #INVALID}. */
  int[] codePoints() {
    Charset charset = Charset.forName(codePage);
    int[] points = new int[256];
    for (int i = 0; i < points.length; i++) {
      char decoded = new String(new byte[] {(byte) i}, charset).charAt(0);
      // MySQL's latin1 fills the five gaps of cp1252 with the control characters.
      points[i] = decoded != UNDEFINED ? decoded : this == LATIN1 ? i : INVALID;
    }
    return points;
  }

  /** For a single-byte set, the code points that it has. */
  BitSet repertoire() {
    BitSet points = new BitSet();
    Arrays.stream(codePoints()).filter(point -> point != INVALID).forEach(points::set);
    return points;
  }

  int highestCodePoint() {
    return this == UTF8MB3 ? Character.MAX_VALUE : Character.MAX_CODE_POINT;
  }
}
