package dev.firn.core.predicate;

import java.util.Optional;

enum Comparison {
  EQUAL,
  NOT_EQUAL,
  LESS,
  LESS_OR_EQUAL,
  GREATER,
  GREATER_OR_EQUAL;

  static Optional<Comparison> of(Token token) {
    return Optional.ofNullable(
        switch (token.kind() == Token.Kind.SYMBOL ? token.text() : "") {
          case "=", "==" -> EQUAL;
          case "<>", "!=" -> NOT_EQUAL;
          case "<" -> LESS;
          case "<=" -> LESS_OR_EQUAL;
          case ">" -> GREATER;
          case ">=" -> GREATER_OR_EQUAL;
          default -> null;
        });
  }

  /** The comparison that says the same with its sides swapped. */
  Comparison mirrored() {
    return switch (this) {
      case EQUAL, NOT_EQUAL -> this;
      case LESS -> GREATER;
      case LESS_OR_EQUAL -> GREATER_OR_EQUAL;
      case GREATER -> LESS;
      case GREATER_OR_EQUAL -> LESS_OR_EQUAL;
    };
  }
}
