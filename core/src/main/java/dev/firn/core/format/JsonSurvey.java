package dev.firn.core.format;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.util.Set;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;

/** Learns the types of new fields from JSON values. */
final class JsonSurvey {
  private JsonSurvey() {}

  static void observe(@Nullable Shape shape, JsonParser parser) throws IOException {
    JsonToken token = parser.currentToken();
    if (shape == null || token == JsonToken.VALUE_NULL) {
      parser.skipChildren();
      return;
    }
    Shape.Kind kind =
        switch (token) {
          case START_ARRAY -> Shape.Kind.LIST;
          case START_OBJECT -> shape.kind() == Shape.Kind.MAP ? Shape.Kind.MAP : Shape.Kind.STRUCT;
          default -> Shape.Kind.SCALAR;
        };
    try {
      if (shape.expect(kind)) {
        observe(shape, kind, parser);
      } else {
        parser.skipChildren();
      }
    } catch (Misfit e) {
      throw e.of(JsonValues.shown(parser));
    }
  }

  private static void observe(Shape shape, Shape.Kind kind, JsonParser parser) throws IOException {
    if (kind == Shape.Kind.LIST) {
      while (parser.nextToken() != JsonToken.END_ARRAY) {
        observe(shape.child("element"), parser);
      }
    } else if (kind != Shape.Kind.SCALAR) {
      for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
        parser.nextToken();
        observe(shape.child(kind == Shape.Kind.MAP ? "value" : name), parser);
      }
    } else {
      Scalars scalars = shape.guess() instanceof Scalars known ? known : new Scalars();
      shape.setGuess(scalars);
      scalars.add(parser);
    }
  }

  /** A JSON string is text whatever it looks like, but for non-finite values among numbers. */
  private static final class Scalars implements Shape.Guess {
    private static final Set<String> NON_FINITE = Set.of("NaN", "Infinity", "-Infinity");

    private final NumberRange range = new NumberRange();
    private boolean booleans;
    private boolean numbers;
    private boolean quotedNonFinite;
    private boolean text;

    void add(JsonParser parser) throws IOException {
      JsonToken token = parser.currentToken();
      if (text) {
        return;
      }
      if (token.isBoolean()) {
        booleans = true;
      } else if (token.isNumeric()
          ? Numbers.nonFinite(parser.getText()) != null
          : NON_FINITE.contains(parser.getText())) {
        range.addNonFinite();
        numbers |= token.isNumeric();
        quotedNonFinite |= !token.isNumeric();
      } else if (token.isNumeric()
          && Numbers.syntax(
                  parser.getTextCharacters(), parser.getTextOffset(), parser.getTextLength())
              != Numbers.Syntax.NONE) {
        numbers = true;
        range.add(parser.getText());
      } else {
        text = true;
      }
    }

    @Override
    public NumberRange range() {
      return range;
    }

    @Override
    public Type type() {
      if (text || (booleans && (numbers || quotedNonFinite))) {
        return Types.StringType.get();
      }
      return booleans ? Types.BooleanType.get() : numbers ? range.type() : Types.StringType.get();
    }
  }
}
