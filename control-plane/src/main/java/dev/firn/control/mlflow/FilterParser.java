package dev.firn.control.mlflow;

import dev.firn.core.error.FirnException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Parses the filters and orders of MLflow's searches. */
final class FilterParser {
  private static final int MAX_COMPARISONS = 100;
  private static final Pattern ENTITY = Pattern.compile("[A-Za-z]++\\.");
  private static final Pattern QUOTED =
      Pattern.compile("'(?:[^']++|'')*+'|\"(?:[^\"]++|\"\")*+\"|`(?:[^`]++|``)*+`");
  private static final Pattern WORD = Pattern.compile("[\\p{L}\\p{N}_./:-]++");
  private static final Pattern NUMBER =
      Pattern.compile("[-+]?+(?:[0-9]++\\.?+[0-9]*+|\\.[0-9]++)(?:[eE][-+]?[0-9]++)?+");
  private static final Pattern OPERATOR =
      Pattern.compile("(?i)!=|<=|>=|=|<|>|(?:I?LIKE|(?:NOT\\s+)?IN|IS\\s+(?:NOT\\s+)?NULL)\\b");
  private static final Pattern AND = Pattern.compile("(?i)AND\\b");
  private static final Pattern DIRECTION = Pattern.compile("(?i)ASC|DESC");
  private static final Pattern OPEN = Pattern.compile("\\(");
  private static final Pattern COMMA = Pattern.compile(",(?!\\s*\\))");

  /** Python writes a tuple of one with a comma at its end. */
  private static final Pattern CLOSE = Pattern.compile(",?\\s*\\)");

  /** What a key belongs to. */
  enum Entity {
    METRIC,
    PARAM,
    TAG,
    DATASET,
    ATTRIBUTE
  }

  record Name(Entity entity, String key) {
    @Override
    public String toString() {
      return entity.name().toLowerCase(Locale.ROOT) + " " + MlflowApi.quote(key);
    }
  }

  /**
   * @param operator as SQL spells it
   * @param value a Double, a String or a list of strings; null for an operator that takes none
   */
  record Comparison(Name name, String operator, @Nullable Object value) {}

  record Order(Name name, boolean descending) {}

  private final String text;
  private int position;

  private FilterParser(String text) {
    this.text = text;
  }

  static List<Comparison> filter(String text) {
    List<Comparison> comparisons = new ArrayList<>();
    if (text.isBlank()) {
      return comparisons;
    }
    FilterParser parser = new FilterParser(text);
    do {
      if (comparisons.size() == MAX_COMPARISONS) {
        throw MlflowApi.invalid("A filter has at most " + MAX_COMPARISONS + " comparisons");
      }
      comparisons.add(parser.comparison());
    } while (parser.take(AND).isPresent());
    parser.expectEnd("AND or the end");
    return comparisons;
  }

  static Order order(String text) {
    FilterParser parser = new FilterParser(text);
    Name name = parser.name();
    boolean descending = parser.take(DIRECTION).orElse("").equalsIgnoreCase("DESC");
    parser.expectEnd("ASC, DESC or the end");
    return new Order(name, descending);
  }

  private Comparison comparison() {
    Name name = name();
    String operator =
        take(OPERATOR)
            .orElseThrow(() -> expected("an operator"))
            .toUpperCase(Locale.ROOT)
            .replaceAll("\\s+", " ");
    if (operator.startsWith("IS ")) {
      return new Comparison(name, operator, null);
    }
    if (operator.endsWith("IN")) {
      return new Comparison(name, operator, list());
    }
    Optional<Object> value =
        quoted().map(Object.class::cast).or(() -> take(NUMBER).map(Double::valueOf));
    return new Comparison(
        name, operator, value.orElseThrow(() -> expected("a number or a quoted value")));
  }

  private Name name() {
    Entity entity = take(ENTITY).map(FilterParser::entity).orElse(Entity.ATTRIBUTE);
    return new Name(entity, quoted().or(() -> take(WORD)).orElseThrow(() -> expected("a key")));
  }

  private static Entity entity(String prefix) {
    return switch (prefix.toLowerCase(Locale.ROOT)) {
      case "metric.", "metrics." -> Entity.METRIC;
      case "param.", "params.", "parameter.", "parameters." -> Entity.PARAM;
      case "tag.", "tags." -> Entity.TAG;
      case "dataset.", "datasets." -> Entity.DATASET;
      case "attr.", "attribute.", "attributes.", "run." -> Entity.ATTRIBUTE;
      default ->
          throw MlflowApi.invalid(
              "A key starts with metrics., params., tags., datasets. or attributes., not "
                  + MlflowApi.quote(prefix));
    };
  }

  private List<String> list() {
    expect(OPEN, "a list in parentheses");
    List<String> values = new ArrayList<>();
    do {
      values.add(quoted().orElseThrow(() -> expected("a quoted value")));
    } while (take(COMMA).isPresent());
    expect(CLOSE, "the end of the list");
    return values;
  }

  private void expect(Pattern token, String what) {
    if (take(token).isEmpty()) {
      throw expected(what);
    }
  }

  private Optional<String> quoted() {
    return take(QUOTED)
        .map(
            token -> {
              String quote = token.substring(0, 1);
              return token.substring(1, token.length() - 1).replace(quote + quote, quote);
            });
  }

  private Optional<String> take(Pattern token) {
    skipSpace();
    Matcher matcher = token.matcher(text).region(position, text.length());
    if (!matcher.lookingAt()) {
      return Optional.empty();
    }
    position = matcher.end();
    return Optional.of(matcher.group());
  }

  private void expectEnd(String what) {
    skipSpace();
    if (position < text.length()) {
      throw expected(what);
    }
  }

  private void skipSpace() {
    while (position < text.length() && Character.isWhitespace(text.charAt(position))) {
      position++;
    }
  }

  private FirnException expected(String what) {
    return MlflowApi.invalid(
        "Expected " + what + " at character " + (position + 1) + " of " + MlflowApi.quote(text));
  }
}
