package dev.firn.control.qserv.mysql;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Base64;
import java.util.HexFormat;

/** How JSON rows spell the values of BIT, BINARY and BLOB columns. */
public enum BinaryEncoding {
  HEX("a string of hexadecimal digits"),
  B64("a string in base 64"),
  ARRAY("an array of numbers from 0 to 255");

  final String description;

  BinaryEncoding(String description) {
    this.description = description;
  }

  public static BinaryEncoding named(String name) {
    return switch (name) {
      case "hex" -> HEX;
      case "b64" -> B64;
      case "array" -> ARRAY;
      default ->
          throw new FirnException(
              ErrorCode.INVALID_ARGUMENT,
              "binary_encoding must be hex, b64 or array, but is '" + name + "'");
    };
  }

  /**
   * Reads the current value. Throws {@link IllegalArgumentException} if it is spelled otherwise.
   */
  byte[] decode(JsonParser json) throws IOException {
    if (!json.hasToken(this == ARRAY ? JsonToken.START_ARRAY : JsonToken.VALUE_STRING)) {
      throw new IllegalArgumentException();
    }
    return switch (this) {
      case HEX -> HexFormat.of().parseHex(json.getText());
      case B64 -> Base64.getDecoder().decode(json.getText());
      case ARRAY -> numbers(json);
    };
  }

  private static byte[] numbers(JsonParser json) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    while (json.nextToken() != JsonToken.END_ARRAY) {
      if (!json.hasToken(JsonToken.VALUE_NUMBER_INT)
          || json.getNumberType() != JsonParser.NumberType.INT
          || json.getIntValue() >>> Byte.SIZE != 0) {
        throw new IllegalArgumentException();
      }
      bytes.write(json.getIntValue());
    }
    return bytes.toByteArray();
  }
}
