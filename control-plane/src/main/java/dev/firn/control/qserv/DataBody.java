package dev.firn.control.qserv;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.CharConversionException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Set;

/**
 * The body of POST /ingest/data. The rows may come before the key and the table, so it is read
 * twice, and is never a tree in memory.
 */
final class DataBody {
  /** In {@link #parameters}, the number of rows. */
  static final String ROWS = "rows";

  private static final int MAX_VALUE_LENGTH = 4096;
  private static final Set<String> PARAMETERS =
      Set.of(
          "auth_key",
          "admin_auth_key",
          "version",
          "transaction_id",
          "table",
          "chunk",
          "overlap",
          "charset_name",
          "max_num_warnings",
          "binary_encoding");

  private DataBody() {}

  static ObjectNode parameters(InputStream body) throws IOException {
    ObjectNode found = Calls.JSON.createObjectNode();
    try (JsonParser json = Calls.JSON.createParser(body)) {
      if (json.nextToken() != JsonToken.START_OBJECT) {
        throw Calls.notAnObject();
      }
      for (String name; (name = json.nextFieldName()) != null; ) {
        json.nextToken();
        readValue(json, name, found);
      }
      if (json.nextToken() != null) {
        throw Calls.notAnObject();
      }
    } catch (JsonProcessingException | CharConversionException e) {
      throw Calls.malformed(e);
    }
    return found.has(ROWS) ? found : found.put(ROWS, 0);
  }

  private static void readValue(JsonParser json, String name, ObjectNode found) throws IOException {
    if (name.equals(ROWS)) {
      if (!json.hasToken(JsonToken.START_ARRAY) || found.has(ROWS)) {
        throw CallParameters.mustBe(ROWS, "one array of arrays");
      }
      long rows = 0;
      for (; json.nextToken() != JsonToken.END_ARRAY; rows++) {
        json.skipChildren();
      }
      found.put(ROWS, rows);
    } else if (!PARAMETERS.contains(name) || json.hasToken(JsonToken.VALUE_NULL)) {
      json.skipChildren();
    } else if (json.currentToken().isStructStart() || json.getTextLength() > MAX_VALUE_LENGTH) {
      throw CallParameters.mustBe(name, "a number or a short string");
    } else if (json.currentToken().isBoolean()) {
      found.put(name, json.getBooleanValue());
    } else {
      found.put(name, json.getText());
    }
  }

  /** Moves to the start of the rows, in a body that is known to have them. */
  static void seekRows(JsonParser json) throws IOException {
    json.nextToken();
    for (String name; (name = json.nextFieldName()) != null; json.skipChildren()) {
      json.nextToken();
      if (name.equals(ROWS)) {
        return;
      }
    }
    throw new IllegalStateException("The body has no rows");
  }
}
