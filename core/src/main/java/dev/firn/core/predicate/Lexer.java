package dev.firn.core.predicate;

import dev.firn.core.predicate.Token.Kind;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Cuts a predicate into tokens, the last of which is {@link Kind#END}. */
final class Lexer {
  private static final Pattern UNQUOTED =
      Pattern.compile(
          "(?<number>[+-]?+(?:\\d++\\.?+\\d*+|\\.\\d++)(?:[eE][+-]?\\d++)?+(?![\\p{L}_.]))"
              + "|(?<word>[\\p{L}_][\\p{L}\\p{N}_]*+)"
              + "|<=|>=|<>|!=|==|(?s:.)");

  private final String text;
  private final Matcher matcher;
  private int offset;

  private Lexer(String text) {
    this.text = text;
    this.matcher = UNQUOTED.matcher(text);
  }

  static List<Token> tokens(String text) {
    Lexer lexer = new Lexer(text);
    List<Token> tokens = new ArrayList<>();
    Token token;
    do {
      token = lexer.next();
      tokens.add(token);
    } while (token.kind() != Kind.END);
    return tokens;
  }

  private Token next() {
    while (offset < text.length() && Character.isWhitespace(text.charAt(offset))) {
      offset++;
    }
    int position = offset + 1;
    if (!matcher.region(offset, text.length()).lookingAt()) {
      return new Token(Kind.END, "", position);
    }
    if (matcher.group().equals("'")) {
      return quoted(Kind.STRING, "'");
    }
    if (matcher.group().equals("\"")) {
      return quoted(Kind.QUOTED_NAME, "\"");
    }
    offset = matcher.end();
    if (matcher.group("number") != null) {
      return new Token(Kind.NUMBER, matcher.group(), position);
    }
    Kind kind = matcher.group("word") != null ? Kind.WORD : Kind.SYMBOL;
    return new Token(kind, matcher.group(), position);
  }

  private Token quoted(Kind kind, String quote) {
    String doubled = quote + quote;
    int end = text.indexOf(quote, offset + 1);
    while (end >= 0 && text.startsWith(doubled, end)) {
      end = text.indexOf(quote, end + 2);
    }
    if (end < 0) {
      throw new Token(kind, quote, offset + 1).invalid("The quote " + quote + " is never closed");
    }
    Token token =
        new Token(kind, text.substring(offset + 1, end).replace(doubled, quote), offset + 1);
    if (!StandardCharsets.UTF_8.newEncoder().canEncode(token.text())) {
      throw token.invalid("The quoted text is not valid Unicode");
    }
    offset = end + 1;
    return token;
  }
}
