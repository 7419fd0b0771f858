package dev.firn.control.qserv;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.control.http.MultipartBody;
import dev.firn.control.http.PositionedStream;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** A form of text parts and then one file, which is streamed. */
final class MultipartForm {
  /** Bounds what is read before the key is known, including the parser's read-ahead. */
  private static final int MAX_TEXT_BYTES = 1 << 20;

  private final MultipartBody parts;
  private final ObjectNode fields = Calls.JSON.createObjectNode();
  private @Nullable String filename;

  /** Reads up to the start of the file. */
  MultipartForm(@Nullable String contentType, InputStream body) {
    if (contentType == null || !contentType.toLowerCase(Locale.ROOT).startsWith("multipart/")) {
      throw new FirnException(
          ErrorCode.UNSUPPORTED_MEDIA_TYPE, "This route takes Content-Type multipart/form-data");
    }
    parts = new MultipartBody(contentType, withBoundedText(body));
    try {
      while (filename == null && parts.next()) {
        filename = parts.disposition("filename").orElse(null);
        if (filename == null) {
          fields.put(
              parts.disposition("name").orElse(""),
              new String(parts.content().readAllBytes(), UTF_8));
        }
      }
    } catch (IOException e) {
      throw MultipartBody.malformed(e);
    }
  }

  ObjectNode fields() {
    return fields;
  }

  String filename() {
    if (filename == null) {
      throw CallParameters.invalid("The form has no part with a filename");
    }
    return filename;
  }

  /** The file's bytes. They end only once the form is known to end with them. */
  InputStream file() {
    InputStream content = parts.content();
    return new PositionedStream(
        (position, into, offset, length) -> {
          int read = content.read(into, offset, length);
          if (read < 0 && parts.next()) {
            throw CallParameters.invalid("The one part with a filename must be the form's last");
          }
          return read;
        },
        () -> {});
  }

  private InputStream withBoundedText(InputStream body) {
    return new PositionedStream(
        (position, into, offset, length) -> {
          int read = body.read(into, offset, length);
          long count = position + Math.max(read, 0);
          if (filename == null && count > MAX_TEXT_BYTES) {
            throw FirnException.limitExceeded(
                "The size in bytes of the form before its file", MAX_TEXT_BYTES, count);
          }
          return read;
        },
        body);
  }
}
