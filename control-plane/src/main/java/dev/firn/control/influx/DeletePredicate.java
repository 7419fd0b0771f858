package dev.firn.control.influx;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Parses InfluxDB's delete predicate. It has only AND, so parentheses need only to balance. */
final class DeletePredicate {
  static final String MEASUREMENT = "_measurement";
  static final int MAX_TERMS = 100;

  private static final Set<String> NOT_TAGS =
      Set.of("_time", "_value", "time", Measurements.TIME_NS);
  private static final Pattern WORD = Pattern.compile("[\\p{L}\\p{N}_][\\p{L}\\p{N}_.-]*+");

  record Term(String key, boolean equal, String value) {
    boolean holdsFor(String actual) {
      return actual.equals(value) == equal;
    }
  }

  private final String text;
  private int at;

  private DeletePredicate(String text) {
    this.text = text;
  }

  static List<Term> parse(String text) {
    if (text.indexOf('\0') >= 0 || !UTF_8.newEncoder().canEncode(text)) {
      throw InfluxFailure.invalid("the predicate must be valid text without NUL");
    }
    return text.isBlank() ? List.of() : new DeletePredicate(text).terms();
  }

  private List<Term> terms() {
    List<Term> terms = new ArrayList<>();
    int depth = 0;
    while (true) {
      while (skip("(")) {
        depth++;
      }
      terms.add(term());
      while (depth > 0 && skip(")")) {
        depth--;
      }
      skipSpace();
      if (at == text.length() && depth == 0) {
        return terms;
      }
      Matcher word = WORD.matcher(text).region(at, text.length());
      if (!word.lookingAt() || !word.group().equalsIgnoreCase("AND")) {
        throw expected(depth > 0 ? "AND or )" : "AND (there is no OR)");
      }
      at = word.end();
      if (terms.size() == MAX_TERMS) {
        throw InfluxFailure.invalid("the predicate has over " + MAX_TERMS + " terms");
      }
    }
  }

  private Term term() {
    String key = operand("a tag or " + MEASUREMENT);
    if (key.equals("_field")) {
      throw new InfluxFailure(501, "deleting by field is not supported");
    }
    if (NOT_TAGS.contains(key)) {
      throw InfluxFailure.invalid(
          "the predicate cannot use " + key + ", only tags and " + MEASUREMENT);
    }
    boolean equal = skip("=");
    if (!equal && !skip("!=") && !skip("<>")) {
      throw expected("= or !=");
    }
    return new Term(key, equal, operand("a value (there are no regular expressions)"));
  }

  private String operand(String what) {
    if (skip("\"") || skip("'")) {
      return quoted(text.charAt(at - 1));
    }
    Matcher word = WORD.matcher(text).region(at, text.length());
    if (!word.lookingAt()) {
      throw expected(what);
    }
    at = word.end();
    return word.group();
  }

  private String quoted(char quote) {
    StringBuilder value = new StringBuilder();
    while (at < text.length()) {
      char next = text.charAt(at++);
      if (next == quote) {
        return value.toString();
      }
      if (next == '\\') {
        int escape = at < text.length() ? "n\\\"'".indexOf(text.charAt(at)) : -1;
        if (escape < 0) {
          throw expected("n, a backslash or a quote after the backslash");
        }
        at++;
        next = "\n\\\"'".charAt(escape);
      }
      value.append(next);
    }
    throw expected("a closing quote");
  }

  private boolean skip(String symbol) {
    skipSpace();
    boolean found = text.startsWith(symbol, at);
    at += found ? symbol.length() : 0;
    return found;
  }

  private void skipSpace() {
    while (at < text.length() && Character.isWhitespace(text.charAt(at))) {
      at++;
    }
  }

  private InfluxFailure expected(String what) {
    return InfluxFailure.invalid(
        "invalid predicate: expected " + what + " at position " + (at + 1));
  }
}
