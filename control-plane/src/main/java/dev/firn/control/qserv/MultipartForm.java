package dev.firn.control.qserv;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import org.apache.james.mime4j.MimeException;
import org.apache.james.mime4j.stream.EntityState;
import org.apache.james.mime4j.stream.Field;
import org.apache.james.mime4j.stream.MimeConfig;
import org.apache.james.mime4j.stream.MimeTokenStream;
import org.apache.james.mime4j.stream.RawField;
import org.apache.james.mime4j.stream.RawFieldParser;
import org.apache.james.mime4j.stream.RecursionMode;
import org.jspecify.annotations.Nullable;

/** A form of text parts and then one file, which is streamed. */
final class MultipartForm {
  /** Bounds what is read before the key is known, including the parser's read-ahead. */
  private static final int MAX_TEXT_BYTES = 1 << 20;

  /** Strict, so that a body that is cut short fails instead of ending the file. */
  private static final MimeConfig STRICT =
      MimeConfig.custom().setStrictParsing(true).setMaxContentLen(-1).setMaxLineLen(8192).build();

  private final MimeTokenStream tokens = new MimeTokenStream(STRICT);
  private final ObjectNode fields = Calls.JSON.createObjectNode();
  private final Map<String, String> disposition = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
  private @Nullable String filename;

  /** Reads up to the start of the file. */
  MultipartForm(@Nullable String contentType, InputStream body) {
    if (contentType == null || !contentType.toLowerCase(Locale.ROOT).startsWith("multipart/")) {
      throw new FirnException(
          ErrorCode.UNSUPPORTED_MEDIA_TYPE, "This route takes Content-Type multipart/form-data");
    }
    try {
      tokens.setRecursionMode(RecursionMode.M_NO_RECURSE);
      tokens.parseHeadless(new BoundedText(body), contentType);
      while (filename == null && nextPart()) {
        filename = disposition.get("filename");
        if (filename == null) {
          String value = new String(tokens.getInputStream().readAllBytes(), UTF_8);
          fields.put(disposition.getOrDefault("name", ""), value);
        }
      }
    } catch (IOException e) {
      throw malformed(e);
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
    return new FilterInputStream(tokens.getInputStream()) {
      private boolean ended;

      @Override
      public int read() {
        byte[] one = new byte[1];
        return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
      }

      @Override
      public int read(byte[] buffer, int offset, int length) {
        try {
          int read = ended ? -1 : in.read(buffer, offset, length);
          if (read < 0 && !ended && nextPart()) {
            throw CallParameters.invalid("The one part with a filename must be the form's last");
          }
          ended = read < 0;
          return read;
        } catch (IOException e) {
          throw malformed(e);
        }
      }

      @Override
      public void close() {}
    };
  }

  private boolean nextPart() throws IOException {
    disposition.clear();
    try {
      while (tokens.getState() != EntityState.T_END_OF_STREAM) {
        EntityState state = tokens.next();
        if (state == EntityState.T_BODY) {
          return true;
        }
        if (state == EntityState.T_FIELD) {
          readHeader(tokens.getField());
        }
      }
      return false;
    } catch (MimeException e) {
      throw malformed(e);
    }
  }

  private void readHeader(Field header) {
    if (header.getName().equalsIgnoreCase("Content-Disposition")) {
      RawFieldParser.DEFAULT
          .parseRawBody(new RawField(header.getName(), header.getBody()))
          .getParams()
          .forEach(parameter -> disposition.put(parameter.getName(), parameter.getValue()));
    }
  }

  private static FirnException malformed(Exception cause) {
    return new FirnException(
        ErrorCode.MALFORMED_INPUT,
        "The multipart body is cut short or malformed: " + cause.getMessage());
  }

  private final class BoundedText extends FilterInputStream {
    private long count;

    BoundedText(InputStream body) {
      super(body);
    }

    @Override
    public int read(byte[] buffer, int offset, int length) throws IOException {
      int read = in.read(buffer, offset, length);
      count += Math.max(read, 0);
      if (filename == null && count > MAX_TEXT_BYTES) {
        throw FirnException.limitExceeded(
            "The size in bytes of the form before its file", MAX_TEXT_BYTES, count);
      }
      return read;
    }
  }
}
