package dev.firn.core.predicate;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;

/** A piece of a predicate, without its quotes. The first character's position is 1. */
record Token(Kind kind, String text, int position) {
  private static final int SHOWN_CHARACTERS = 60;

  enum Kind {
    WORD,
    QUOTED_NAME,
    STRING,
    NUMBER,
    SYMBOL,
    END
  }

  boolean is(String keywordOrSymbol) {
    return (kind == Kind.WORD || kind == Kind.SYMBOL) && text.equalsIgnoreCase(keywordOrSymbol);
  }

  FirnException invalid(String reason) {
    return refusal(ErrorCode.INVALID_PREDICATE, reason);
  }

  FirnException unexpected(String expected) {
    return invalid("Expected " + expected + " but found " + shown());
  }

  FirnException refusal(ErrorCode code, String reason) {
    return new FirnException(code, reason + " (character " + position + " of the predicate)")
        .with("position", position);
  }

  String shown() {
    String start =
        text.length() > SHOWN_CHARACTERS ? text.substring(0, SHOWN_CHARACTERS) + "..." : text;
    return switch (kind) {
      case END -> "the end";
      case QUOTED_NAME -> '"' + start + '"';
      case STRING, SYMBOL -> "'" + start + "'";
      case WORD, NUMBER -> start;
    };
  }
}
