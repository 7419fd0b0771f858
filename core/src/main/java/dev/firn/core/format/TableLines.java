package dev.firn.core.format;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.util.Arrays;

/** Splits NDJSON lines of {@code {"table", "data"}} without reading the rows in them. */
public final class TableLines {
  private static final String SHAPE =
      "without the table parameter, each line must be {\"table\": NAME, \"data\": {ROW}}";

  /** Takes a row's JSON as it was written. */
  public interface Handler {
    void accept(String table, long line, String row) throws IOException;
  }

  private final Handler handler;
  private char[] text = new char[1 << 12];
  private int length;
  private long line = 1;

  private TableLines(Handler handler) {
    this.handler = handler;
  }

  public static void split(InputStream in, FormatOptions options, Handler handler)
      throws IOException {
    TableLines lines = new TableLines(handler);
    try {
      lines.read(new DecodedText(in, options.encoding()));
    } catch (JsonProcessingException e) {
      throw JsonValues.malformed(e).at("line", lines.line).refusal("The body");
    } catch (Misfit e) {
      throw e.at("line", lines.line).refusal("The body");
    }
  }

  private void read(Reader in) throws IOException {
    char[] chunk = new char[1 << 13];
    char previous = 0;
    for (int count; (count = in.read(chunk)) >= 0; ) {
      for (int i = 0; i < count; i++) {
        char c = chunk[i];
        if (c != '\n' && c != '\r') {
          append(c);
        } else if (c == '\r' || previous != '\r') {
          endLine();
        }
        previous = c;
      }
    }
    endLine();
  }

  private void append(char c) {
    if (length == text.length) {
      if (length >= FormatLimits.MAX_ROW_BYTES) {
        throw Misfit.overLimit("the line's length", FormatLimits.MAX_ROW_BYTES, length + 1L);
      }
      text = Arrays.copyOf(text, length * 2);
    }
    text[length++] = c;
  }

  private void endLine() throws IOException {
    try (JsonParser parser = JsonValues.FACTORY.createParser(text, 0, length)) {
      while (parser.nextToken() != null) {
        readEnvelope(parser);
      }
    }
    length = 0;
    line++;
  }

  private void readEnvelope(JsonParser parser) throws IOException {
    if (!parser.isExpectedStartObjectToken()) {
      throw Misfit.malformed(SHAPE);
    }
    String table = null;
    String row = null;
    for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
      JsonToken value = parser.nextToken();
      if (name.equals("table") && table == null && value == JsonToken.VALUE_STRING) {
        table = parser.getText();
      } else if (name.equals("data") && row == null && value == JsonToken.START_OBJECT) {
        int start = (int) parser.currentTokenLocation().getCharOffset();
        parser.skipChildren();
        row = new String(text, start, (int) parser.currentLocation().getCharOffset() - start);
      } else {
        throw Misfit.malformed(SHAPE + ", and " + Misfit.quote(name) + " does not fit that");
      }
    }
    if (table == null || row == null) {
      throw Misfit.malformed(SHAPE);
    }
    handler.accept(table, line, row);
  }
}
