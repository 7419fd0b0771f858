package dev.firn.core.format;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import org.apache.iceberg.Schema;

/** Reads NDJSON, or a JSON array of objects. */
final class JsonRows implements RowReader {
  private final Reading reading;
  private final boolean array;

  private interface RowHandler {
    void accept(JsonParser parser) throws IOException;
  }

  private JsonRows(Reading reading, boolean array) {
    this.reading = reading;
    this.array = array;
  }

  static JsonRows lines(Reading reading) {
    return new JsonRows(reading, false);
  }

  static JsonRows array(Reading reading) {
    return new JsonRows(reading, true);
  }

  @Override
  public void survey(Shape table) throws IOException {
    try (InputStream in = reading.source.open()) {
      forEachRow(
          new DecodedText(in, reading.options.encoding()),
          0,
          parser -> JsonSurvey.observe(table, parser));
    }
  }

  @Override
  public void read(Schema schema) throws IOException {
    Frames frames = reading.begin(schema);
    JsonValues values = new JsonValues(reading);
    RowHandler store =
        parser -> {
          values.add(frames.root, parser);
          if (frames.endRow()) {
            frames.flush();
          }
        };
    try (InputStream in = reading.source.open()) {
      DecodedText text = new DecodedText(in, reading.options.encoding());
      ByteLines lines = array ? null : text.asBytes();
      if (lines == null) {
        forEachRow(text, 0, store);
      } else {
        new FlatJsonLines(lines, frames, values).read();
        if (!lines.isExhausted()) {
          forEachRow(lines.rest(), lines.line() - 1, store);
        }
      }
    }
    frames.flush();
  }

  private void forEachRow(Reader text, long linesBefore, RowHandler handler) throws IOException {
    try (JsonParser parser = JsonValues.FACTORY.createParser(text)) {
      long row = 0;
      try {
        JsonToken token = parser.nextToken();
        boolean inArray = array && token == JsonToken.START_ARRAY;
        if (inArray) {
          token = parser.nextToken();
        }
        for (; token != null && token != JsonToken.END_ARRAY; token = parser.nextToken()) {
          row += inArray ? 1 : 0;
          if (token != JsonToken.START_OBJECT) {
            throw Misfit.malformed(
                "a row must be a JSON object, not "
                    + Misfit.quote(JsonValues.shown(parser))
                    + (!array && token == JsonToken.START_ARRAY
                        ? "; send an array of rows as application/json"
                        : ""));
          }
          handler.accept(parser);
        }
        if (inArray && parser.nextToken() != null) {
          throw Misfit.malformed("there is more after the array of rows");
        }
      } catch (JsonProcessingException e) {
        throw JsonValues.malformed(e)
            .at("line", linesBefore + parser.currentLocation().getLineNr());
      } catch (Misfit e) {
        // An array is often all on one line.
        throw (row > 0 ? e.at("row", row) : e)
            .at("line", linesBefore + parser.currentTokenLocation().getLineNr());
      }
    }
  }
}
