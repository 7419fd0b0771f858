package dev.firn.core.predicate;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import org.apache.iceberg.Schema;

/** Recursive descent over the grammar in docs/sql.md. */
final class Parser {
  private static final Set<String> RESERVED =
      Set.of("AND", "OR", "NOT", "IN", "IS", "BETWEEN", "SELECT", "WHERE", "CASE");
  private static final Set<String> TYPE_PREFIXES =
      Set.of("DATE", "TIME", "TIMESTAMP", "TIMESTAMPTZ", "UUID", "BLOB");
  private static final String TESTS = "a comparison, IN, BETWEEN or IS NULL";

  private final List<Token> tokens;
  private final Schema schema;
  private int next;
  private int conditions;

  Parser(List<Token> tokens, Schema schema) {
    this.tokens = tokens;
    this.schema = schema;
  }

  Truth parse() {
    Truth whole = disjunction(0);
    if (peek().kind() != Token.Kind.END) {
      throw peek().unexpected("AND, OR or the end");
    }
    return whole;
  }

  private Truth disjunction(int depth) {
    List<Truth> terms = new ArrayList<>();
    do {
      terms.add(conjunction(depth));
    } while (accept("OR"));
    return Truth.any(terms);
  }

  private Truth conjunction(int depth) {
    List<Truth> terms = new ArrayList<>();
    do {
      terms.add(term(depth));
    } while (accept("AND"));
    return Truth.all(terms);
  }

  private Truth term(int depth) {
    checkLimit("levels of parentheses and NOT", depth, Predicates.MAX_DEPTH);
    if (accept("NOT")) {
      return term(depth + 1).not();
    }
    if (accept("(")) {
      Truth inner = disjunction(depth + 1);
      expect(")");
      return inner;
    }
    checkLimit("conditions", ++conditions, Predicates.MAX_CONDITIONS);
    return acceptConstant().map(this::afterConstant).orElseGet(() -> afterColumn(column()));
  }

  private Truth afterConstant(Constant constant) {
    Optional<Comparison> comparison = acceptComparison();
    if (comparison.isPresent()) {
      return column().compare(comparison.get().mirrored(), constant);
    }
    return switch (constant.kind()) {
      case BOOLEAN -> constant.token().is("TRUE") ? Truth.TRUE : Truth.TRUE.not();
      case NULL -> Truth.UNKNOWN;
      default -> throw peek().unexpected("a comparison");
    };
  }

  private Truth afterColumn(ColumnConditions column) {
    Optional<Comparison> comparison = acceptComparison();
    if (comparison.isPresent()) {
      return column.compare(comparison.get(), constant());
    }
    if (accept("IS")) {
      Truth test = accept("NOT") ? column.isNull().not() : column.isNull();
      expect("NULL");
      return test;
    }
    if (accept("NOT")) {
      return membership(column).orElseThrow(() -> peek().unexpected("IN or BETWEEN")).not();
    }
    return membership(column)
        .or(() -> column.isBoolean() ? Optional.of(column.isTrue()) : Optional.empty())
        .orElseThrow(() -> peek().unexpected(TESTS));
  }

  private Optional<Truth> membership(ColumnConditions column) {
    if (accept("BETWEEN")) {
      Constant low = constant();
      expect("AND");
      return Optional.of(column.between(low, constant()));
    }
    if (!accept("IN")) {
      return Optional.empty();
    }
    expect("(");
    List<Constant> values = new ArrayList<>();
    do {
      checkLimit("values in one IN list", values.size() + 1, Predicates.MAX_IN_VALUES);
      values.add(constant());
    } while (accept(","));
    expect(")");
    return Optional.of(column.in(values));
  }

  private ColumnConditions column() {
    Token name = peek();
    boolean isWord = name.kind() == Token.Kind.WORD && !RESERVED.contains(upperCase(name));
    if (constantKind().isPresent() || !(isWord || name.kind() == Token.Kind.QUOTED_NAME)) {
      throw name.unexpected("a column");
    }
    next++;
    if (peek().is("(")) {
      throw name.invalid("Functions, such as " + name.shown() + ", are not supported");
    }
    if (peek().is(".")) {
      throw name.invalid("Name a top-level column alone, with no table and no nested field");
    }
    return ColumnConditions.find(name, schema);
  }

  private Constant constant() {
    return acceptConstant()
        .orElseThrow(() -> peek().unexpected("a literal (text goes in single quotes)"));
  }

  private Optional<Constant> acceptConstant() {
    Optional<Constant.Kind> kind = constantKind();
    if (atTypedLiteral()) {
      next++;
    }
    return kind.map(found -> new Constant(found, tokens.get(next++)));
  }

  private Optional<Constant.Kind> constantKind() {
    Token token = peek();
    if (atTypedLiteral() || token.is("NULL")) {
      return Optional.of(Constant.Kind.valueOf(upperCase(token)));
    }
    if (token.is("TRUE") || token.is("FALSE")) {
      return Optional.of(Constant.Kind.BOOLEAN);
    }
    return switch (token.kind()) {
      case STRING -> Optional.of(Constant.Kind.STRING);
      case NUMBER ->
          Optional.of(
              upperCase(token).contains("E") ? Constant.Kind.APPROXIMATE : Constant.Kind.EXACT);
      default -> Optional.empty();
    };
  }

  private boolean atTypedLiteral() {
    return peek().kind() == Token.Kind.WORD
        && TYPE_PREFIXES.contains(upperCase(peek()))
        && tokens.get(next + 1).kind() == Token.Kind.STRING;
  }

  private Optional<Comparison> acceptComparison() {
    Optional<Comparison> comparison = Comparison.of(peek());
    if (comparison.isPresent()) {
      next++;
    }
    return comparison;
  }

  private void checkLimit(String what, int observed, int limit) {
    if (observed > limit) {
      throw peek()
          .invalid("The predicate has more than " + limit + " " + what)
          .with("limit", limit);
    }
  }

  private void expect(String keywordOrSymbol) {
    if (!accept(keywordOrSymbol)) {
      throw peek().unexpected(keywordOrSymbol);
    }
  }

  private boolean accept(String keywordOrSymbol) {
    boolean found = peek().is(keywordOrSymbol);
    if (found) {
      next++;
    }
    return found;
  }

  private Token peek() {
    return tokens.get(next);
  }

  private static String upperCase(Token token) {
    return token.text().toUpperCase(Locale.ROOT);
  }
}
