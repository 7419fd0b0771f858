package dev.firn.control.qserv.mysql;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.IOException;
import java.util.List;

/**
 * Reads an array of rows, each an array of one value per column. A value is loaded as the text of a
 * quoted field would be. JSON is Unicode, so no character set applies.
 */
public final class ArrayRows {
  private static final int ESCAPE = '\\';

  private final JsonParser json;
  private final BinaryEncoding encoding;
  private final List<MysqlColumn> columns;
  private final RowLoader rows;

  private ArrayRows(JsonParser json, BinaryEncoding encoding, Load load) {
    this.json = json;
    this.encoding = encoding;
    columns = load.columns();
    rows =
        new RowLoader(
            load,
            column -> column.type.coercions().apply(CharacterSet.UTF8MB4, CharacterSet.UTF8MB4));
  }

  /** The parser stands at the start of the array of rows. */
  public static void read(JsonParser json, BinaryEncoding encoding, Load load) throws IOException {
    ArrayRows reader = new ArrayRows(json, encoding, load);
    while (json.nextToken() != JsonToken.END_ARRAY) {
      reader.readRow();
    }
    load.frames().finish();
  }

  private void readRow() throws IOException {
    if (!json.hasToken(JsonToken.START_ARRAY)) {
      throw refusal("is not an array");
    }
    int count = 0;
    for (; json.nextToken() != JsonToken.END_ARRAY; count++) {
      if (count >= columns.size()) {
        json.skipChildren();
      } else if (json.hasToken(JsonToken.VALUE_NULL)) {
        rows.storeNull(count);
      } else if (columns.get(count).isBinary()) {
        readBinary(count);
      } else {
        readText(count);
      }
    }
    if (count != columns.size()) {
      throw refusal("has " + count + " values, but the table has " + columns.size() + " columns");
    }
    rows.endRow();
  }

  private void readBinary(int column) throws IOException {
    if (json.hasToken(JsonToken.VALUE_STRING) && json.getText().equals("\\N")) {
      rows.storeNull(column);
      return;
    }
    byte[] value;
    try {
      value = encoding.decode(json);
    } catch (IllegalArgumentException e) {
      throw wrongValue(column, encoding.description);
    }
    rows.store(column, value, 0, value.length);
  }

  private void readText(int column) throws IOException {
    String text =
        switch (json.currentToken()) {
          case VALUE_TRUE -> "1";
          case VALUE_FALSE -> "0";
          case VALUE_STRING, VALUE_NUMBER_INT, VALUE_NUMBER_FLOAT -> json.getText();
          default -> throw wrongValue(column, "a string, a number, a boolean or null");
        };
    if (text.codePoints().anyMatch(point -> Character.getType(point) == Character.SURROGATE)) {
      throw wrongValue(column, "Unicode text, not half of a surrogate pair,");
    }
    byte[] value = text.getBytes(UTF_8);
    if (Escapes.isNull(value, 0, value.length, ESCAPE)) {
      rows.storeNull(column);
    } else {
      rows.store(column, value, 0, Escapes.resolve(value, 0, value.length, ESCAPE, Dialect.NONE));
    }
  }

  private FirnException wrongValue(int column, String expected) {
    return refusal("needs " + expected + " for column '" + columns.get(column).name + "'");
  }

  /** Qserv counts a malformed row as a failure to start. */
  private FirnException refusal(String problem) {
    return new FirnException(ErrorCode.FAILED_PRECONDITION, "Row " + rows.row() + " " + problem)
        .with("row", rows.row());
  }
}
