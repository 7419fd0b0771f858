package dev.firn.core.format;

import com.google.common.base.Splitter;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.nio.charset.Charset;
import java.time.DateTimeException;
import java.time.ZoneId;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** What a sender says of a file where the file itself is ambiguous. Null leaves it to detection. */
public record FormatOptions(
    @Nullable Charset encoding,
    @Nullable Character delimiter,
    @Nullable Character quote,
    @Nullable Integer skipLines,
    @Nullable Boolean trim,
    @Nullable Character decimalMark,
    @Nullable DateOrder dateOrder,
    @Nullable ZoneId timezone,
    @Nullable Set<String> nullValues,
    boolean keepEmptyRows,
    boolean inferTypes) {

  public static final Set<String> NAMES =
      Set.of(
          "encoding",
          "delimiter",
          "quote",
          "skip_lines",
          "trim",
          "decimal",
          "date_order",
          "timezone",
          "null_values",
          "keep_empty_rows",
          "infer_types");

  private static final Pattern CHARSET =
      Pattern.compile("(?i);\\s*charset\\s*=\\s*\"?([^\";\\s]+)");
  private static final Map<String, Character> DELIMITERS =
      Map.of("comma", ',', "semicolon", ';', "tab", '\t', "\\t", '\t', "pipe", '|', "space", ' ');
  private static final Map<String, Character> QUOTES =
      Map.of("\"", '"', "double", '"', "'", '\'', "single", '\'');
  private static final Map<String, Character> MARKS =
      Map.of("point", '.', ".", '.', "comma", ',', ",", ',');
  private static final Map<String, Boolean> FLAGS = Map.of("true", true, "false", false);

  /** Which comes first in a date such as 01/02/2024. */
  public enum DateOrder {
    DMY,
    MDY
  }

  /** Reads the options in {@link #NAMES} and ignores other parameters. */
  public static FormatOptions parse(
      @Nullable String contentType, Map<String, String> queryParameters) {
    Map<String, String> given = new HashMap<>(queryParameters);
    Matcher charset = CHARSET.matcher(contentType == null ? "" : contentType);
    if (charset.find()) {
      given.putIfAbsent("encoding", charset.group(1));
    }
    boolean unquoted = "none".equals(given.get("quote"));
    Character quote =
        unquoted
            ? null
            : Objects.requireNonNullElse(
                option(given, "quote", "double, single or none", QUOTES::get), (Character) '"');
    return new FormatOptions(
        option(
            given, "encoding", "a character set such as utf-8 or windows-1252", Charset::forName),
        option(
            given,
            "delimiter",
            "comma, semicolon, tab, pipe, space or one character but a quote",
            FormatOptions::parseDelimiter),
        quote,
        option(
            given,
            "skip_lines",
            "a number from 0 to 9999",
            text -> text.matches("[0-9]{1,4}") ? Integer.valueOf(text) : null),
        option(given, "trim", "true or false", FLAGS::get),
        option(given, "decimal", "point or comma", MARKS::get),
        option(
            given,
            "date_order",
            "dmy or mdy",
            text -> DateOrder.valueOf(text.toUpperCase(Locale.ROOT))),
        option(given, "timezone", "a zone such as UTC or Europe/Paris", ZoneId::of),
        option(
            given,
            "null_values",
            "words with commas between",
            text -> Set.copyOf(Splitter.on(',').splitToList(text))),
        Objects.equals(option(given, "keep_empty_rows", "true or false", FLAGS::get), true),
        !Objects.equals(option(given, "infer_types", "true or false", FLAGS::get), false));
  }

  private static @Nullable Character parseDelimiter(String text) {
    if (text.length() == 1
        && "\r\n\"'".indexOf(text.charAt(0)) < 0
        && !Character.isSurrogate(text.charAt(0))) {
      return text.charAt(0);
    }
    return DELIMITERS.get(text);
  }

  private static <T> @Nullable T option(
      Map<String, String> given,
      String name,
      String expected,
      Function<String, @Nullable T> parser) {
    String text = given.get(name);
    if (text == null) {
      return null;
    }
    T value;
    try {
      value = parser.apply(text);
    } catch (IllegalArgumentException | DateTimeException e) {
      value = null;
    }
    if (value == null) {
      throw new FirnException(
              ErrorCode.INVALID_ARGUMENT,
              "The option " + name + " takes " + expected + ", not " + Misfit.quote(text))
          .with("option", name);
    }
    return value;
  }
}
