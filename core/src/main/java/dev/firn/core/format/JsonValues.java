package dev.firn.core.format;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import dev.firn.core.error.ErrorCode;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.apache.iceberg.types.Type;

/** Stores JSON values in columns. */
final class JsonValues {
  static final JsonFactory FACTORY =
      JsonFactory.builder()
          .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS)
          .disable(JsonFactory.Feature.INTERN_FIELD_NAMES)
          .streamReadConstraints(
              StreamReadConstraints.builder()
                  .maxStringLength(FormatLimits.MAX_ROW_BYTES)
                  .maxNumberLength(FormatLimits.MAX_NUMBER_LENGTH)
                  .maxNestingDepth(FormatLimits.MAX_NESTING + 2)
                  .build())
          .build();

  private static final Pattern PARSER_ADVICE =
      Pattern.compile(
          "(?s)(?::? enable `.*| \\(start marker at .*| \\(for \\w+ starting at .*|, from `[^`]*`|"
              + " \\(not recognized as one.*)");

  private final Reading reading;
  private final Map<FrameColumn, TimeSpelling> times = new HashMap<>();

  JsonValues(Reading reading) {
    this.reading = reading;
  }

  static Misfit malformed(JsonProcessingException e) {
    String reason = PARSER_ADVICE.matcher(e.getOriginalMessage()).replaceAll("");
    return e instanceof StreamConstraintsException
        ? new Misfit(ErrorCode.LIMIT_EXCEEDED, reason)
        : Misfit.malformed("not valid JSON: " + reason);
  }

  static Misfit notJson(Type type, JsonProcessingException e) {
    return Misfit.mismatch(
        "cannot be read as " + ColumnTypes.format(type) + ": " + malformed(e).getMessage());
  }

  /** Stores a nested value that is written as JSON in a cell. */
  void addText(FrameColumn column, char[] text, int offset, int length) throws IOException {
    try (JsonParser parser = FACTORY.createParser(text, offset, length)) {
      if (parser.nextToken() == null) {
        throw Misfit.notA(column.type);
      }
      add(column, parser);
      if (parser.nextToken() != null) {
        throw Misfit.mismatch("has more than one JSON value");
      }
    } catch (JsonProcessingException e) {
      throw notJson(column.type, e);
    }
  }

  /** Stores the value at the parser's token, and stops on the value's last token. */
  void add(FrameColumn column, JsonParser parser) throws IOException {
    try {
      switch (parser.currentToken()) {
        case VALUE_NULL -> column.addNull();
        case START_ARRAY -> addList(column, parser);
        case START_OBJECT -> {
          if (column.type.isMapType()) {
            addMap(column, parser);
          } else {
            addStruct(column, parser);
          }
        }
        case VALUE_STRING ->
            addString(
                column, parser.getTextCharacters(), parser.getTextOffset(), parser.getTextLength());
        default ->
            addLiteral(
                column, parser.getTextCharacters(), parser.getTextOffset(), parser.getTextLength());
      }
    } catch (Misfit e) {
      throw (column.path.isEmpty() ? e : e.in(column.path)).of(shown(parser));
    }
  }

  static String shown(JsonParser parser) throws IOException {
    return switch (parser.currentToken()) {
      case START_ARRAY -> "[...]";
      case START_OBJECT -> "{...}";
      default -> parser.getText();
    };
  }

  void addString(FrameColumn column, char[] text, int offset, int length) {
    if (column.type.typeId() == Type.TypeID.STRING) {
      column.addText(text, offset, length);
    } else {
      TimeSpelling spelling = times.get(column);
      if (spelling == null) {
        spelling = new TimeSpelling(reading.options);
        times.put(column, spelling);
      }
      TextValues.add(column, text, offset, length, spelling);
    }
  }

  /** Takes a number, true or false. */
  void addLiteral(FrameColumn column, char[] text, int offset, int length) {
    if (Numbers.isNumeric(column.type)) {
      Numbers.addText(column, text, offset, length);
    } else if (column.typeId == Type.TypeID.BOOLEAN
        && (text[offset] == 't' || text[offset] == 'f')) {
      column.addBoolean(text[offset] == 't');
    } else if (column.typeId == Type.TypeID.STRING || column.typeId == Type.TypeID.BOOLEAN) {
      addString(column, text, offset, length);
    } else {
      throw Misfit.notA(column.type);
    }
  }

  private void addList(FrameColumn list, JsonParser parser) throws IOException {
    if (!list.type.isListType()) {
      throw Misfit.notA(list.type);
    }
    while (parser.nextToken() != JsonToken.END_ARRAY) {
      add(list.children[0], parser);
    }
    list.endCollection();
  }

  private void addMap(FrameColumn map, JsonParser parser) throws IOException {
    Set<ByteBuffer> keys = new HashSet<>();
    while (parser.nextToken() != JsonToken.END_OBJECT) {
      addString(
          map.children[0],
          parser.getTextCharacters(),
          parser.getTextOffset(),
          parser.getTextLength());
      map.checkLatestKey(keys);
      parser.nextToken();
      add(map.children[1], parser);
    }
    map.endCollection();
  }

  private void addStruct(FrameColumn struct, JsonParser parser) throws IOException {
    if (!struct.type.isStructType()) {
      throw Misfit.notA(struct.type);
    }
    for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
      int position = struct.positionOf(name);
      JsonToken value = parser.nextToken();
      if (position >= 0) {
        add(struct.unfilled(position), parser);
      } else if (value == JsonToken.VALUE_NULL) {
        reading.unknownNull(struct.pathOf(name));
      } else {
        reading.unknownField(struct.pathOf(name));
        parser.skipChildren();
      }
    }
    struct.endStruct();
  }
}
