package dev.firn.control.qserv.mysql;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * How LOAD DATA cuts a file into rows and fields. Each part is a signed byte, or {@link #NONE}.
 *
 * @param crlf whether {@code lineEnd}, a CR, ends a line only with an LF after it
 */
public record Dialect(int separator, int quote, int escape, int lineEnd, boolean crlf) {
  static final int NONE = Integer.MIN_VALUE;

  private static final String SEPARATOR = "fields_terminated_by";
  private static final String QUOTE = "fields_enclosed_by";
  private static final String ESCAPE = "fields_escaped_by";
  private static final String LINE_END = "lines_terminated_by";
  private static final Map<String, String> DEFAULTS =
      Map.of(SEPARATOR, "\\t", QUOTE, "\\0", ESCAPE, "\\\\", LINE_END, "\\n");

  public static final List<String> KEYS = List.of(SEPARATOR, QUOTE, ESCAPE, LINE_END);

  /** The spellings that were given, with the defaults for those that are absent or empty. */
  public static Map<String, String> withDefaults(Map<String, String> given) {
    Map<String, String> spellings = new LinkedHashMap<>(given);
    DEFAULTS.forEach(
        (key, fallback) ->
            spellings.merge(key, fallback, (own, unused) -> own.isEmpty() ? fallback : own));
    return spellings;
  }

  public static Dialect parse(Map<String, String> given) {
    Map<String, String> spellings = withDefaults(given);
    boolean crlf = List.of("\\r\\n", "\r\n").contains(spellings.get(LINE_END));
    int quote = oneByte(spellings, QUOTE);
    int escape = oneByte(spellings, ESCAPE);
    Dialect dialect =
        new Dialect(
            oneByte(spellings, SEPARATOR),
            quote == 0 ? NONE : quote,
            escape == 0 ? NONE : escape,
            crlf ? '\r' : oneByte(spellings, LINE_END),
            crlf);
    int[] used =
        IntStream.of(
                dialect.separator,
                dialect.quote,
                dialect.escape,
                dialect.lineEnd,
                crlf ? '\n' : NONE)
            .filter(part -> part != NONE)
            .toArray();
    if (IntStream.of(used).distinct().count() < used.length) {
      throw new FirnException(
          ErrorCode.INVALID_ARGUMENT, "No two of " + KEYS + " may be the same byte");
    }
    return dialect;
  }

  private static int oneByte(Map<String, String> spellings, String key) {
    String spelling = spellings.getOrDefault(key, "");
    if (spelling.length() == 1 && spelling.charAt(0) <= 0xff) {
      return (byte) spelling.charAt(0);
    }
    if (spelling.matches("\\\\[0bnrtZ\\\\'\"]")) {
      return Escapes.meaning((byte) spelling.charAt(1));
    }
    throw new FirnException(
        ErrorCode.INVALID_ARGUMENT,
        "%s must be one byte, such as , or \\t, but is '%s'".formatted(key, spelling));
  }
}
