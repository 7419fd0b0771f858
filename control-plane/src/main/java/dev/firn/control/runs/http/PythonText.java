package dev.firn.control.runs.http;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.DeserializationContext;
import com.fasterxml.jackson.databind.JsonDeserializer;
import java.io.IOException;

/**
 * Reads any JSON value as text. A scalar is spelled as Python's {@code str} would, because MLRun's
 * SDK sends each entry of {@code config} again in that form, and the two must not conflict.
 */
final class PythonText extends JsonDeserializer<String> {
  @Override
  public String deserialize(JsonParser parser, DeserializationContext context) throws IOException {
    return switch (parser.currentToken()) {
      case VALUE_TRUE -> "True";
      case VALUE_FALSE -> "False";
      case START_ARRAY, START_OBJECT -> context.readTree(parser).toString();
      default -> parser.getText();
    };
  }

  @Override
  public String getNullValue(DeserializationContext context) {
    return "None";
  }
}
