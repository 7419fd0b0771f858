package dev.firn.core.predicate;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.ZoneOffset;
import java.util.HexFormat;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.iceberg.util.DateTimeUtil;

/** Reads quoted literals as Iceberg's values, refusing whatever would have to be cut or guessed. */
final class TextLiterals {
  private static final String DATE = "(?<date>\\d{4}-\\d\\d-\\d\\d)";
  private static final String TIME = "(?<time>\\d\\d:\\d\\d(?::\\d\\d(?:\\.\\d{1,6})?)?)";
  private static final Pattern DATE_ONLY = Pattern.compile(DATE);
  private static final Pattern TIME_ONLY = Pattern.compile(TIME);
  private static final Pattern TIMESTAMP =
      Pattern.compile(DATE + "(?:[T ]" + TIME + "(?<offset>Z|[+-]\\d\\d(?::?\\d\\d)?)?)?");
  private static final Pattern UUID_TEXT =
      Pattern.compile("\\p{XDigit}{8}(?:-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");
  private static final Pattern BYTE = Pattern.compile("\\\\x\\p{XDigit}{2}|[\\p{ASCII}&&[^\\\\]]");

  private TextLiterals() {}

  static int date(String text) {
    return DateTimeUtil.daysFromDate(LocalDate.parse(match(DATE_ONLY, text, "2026-01-31").group()));
  }

  static long time(String text) {
    return DateTimeUtil.microsFromTime(
        LocalTime.parse(match(TIME_ONLY, text, "23:59:59.999999").group()));
  }

  static long timestamp(String text) {
    Matcher parts = match(TIMESTAMP, text, "2026-01-31 23:59:59.999999");
    if (parts.group("offset") != null) {
      throw new IllegalArgumentException("only a timestamptz has an offset");
    }
    return micros(parts);
  }

  static long timestamptz(String text) {
    return micros(match(TIMESTAMP, text, "2026-01-31 23:59:59.999999+01:00"));
  }

  static UUID uuid(String text) {
    return UUID.fromString(match(UUID_TEXT, text, "123e4567-e89b-12d3-a456-426614174000").group());
  }

  static ByteBuffer binary(String text) {
    ByteBuffer bytes = ByteBuffer.allocate(text.length());
    Matcher next = BYTE.matcher(text);
    for (int offset = 0; offset < text.length(); offset = next.end()) {
      if (!next.region(offset, text.length()).lookingAt()) {
        throw new IllegalArgumentException("write bytes as ASCII characters or like '\\xFF'");
      }
      bytes.put(
          next.group().length() == 1
              ? next.group().getBytes(StandardCharsets.US_ASCII)
              : HexFormat.of().parseHex(next.group().substring(2)));
    }
    return bytes.flip().slice();
  }

  private static long micros(Matcher parts) {
    String time = parts.group("time");
    String offset = parts.group("offset");
    Instant instant =
        LocalDate.parse(parts.group("date"))
            .atTime(time == null ? LocalTime.MIDNIGHT : LocalTime.parse(time))
            .toInstant(offset == null ? ZoneOffset.UTC : ZoneOffset.of(offset));
    return instant.getEpochSecond() * 1_000_000 + instant.getNano() / 1_000;
  }

  private static Matcher match(Pattern pattern, String text, String example) {
    Matcher matcher = pattern.matcher(text);
    if (!matcher.matches()) {
      throw new IllegalArgumentException("write it like '" + example + "'");
    }
    return matcher;
  }
}
