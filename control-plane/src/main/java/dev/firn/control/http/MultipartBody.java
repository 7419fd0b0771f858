package dev.firn.control.http;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.apache.james.mime4j.MimeException;
import org.apache.james.mime4j.MimeIOException;
import org.apache.james.mime4j.stream.EntityState;
import org.apache.james.mime4j.stream.MimeConfig;
import org.apache.james.mime4j.stream.MimeTokenStream;
import org.apache.james.mime4j.stream.NameValuePair;
import org.apache.james.mime4j.stream.RawField;
import org.apache.james.mime4j.stream.RawFieldParser;
import org.apache.james.mime4j.stream.RecursionMode;

/** The parts of a multipart body, read one after another. */
public final class MultipartBody {
  /** Strict, so that a body that is cut short fails instead of ending its last part. */
  private static final MimeConfig STRICT =
      MimeConfig.custom()
          .setStrictParsing(true)
          .setMaxContentLen(-1)
          .setMaxLineLen(8192)
          .setMaxHeaderCount(100)
          .build();

  private final MimeTokenStream tokens = new MimeTokenStream(STRICT);
  private final Map<String, String> headers = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);

  public MultipartBody(String contentType, InputStream body) {
    if (parameter(contentType, "boundary").isEmpty()) {
      throw new FirnException(
          ErrorCode.MALFORMED_INPUT, "A multipart Content-Type needs a boundary");
    }
    tokens.setRecursionMode(RecursionMode.M_NO_RECURSE);
    tokens.parseHeadless(body, contentType);
  }

  /** Moves to the next part. False at the end. */
  public boolean next() throws IOException {
    headers.clear();
    try {
      while (tokens.getState() != EntityState.T_END_OF_STREAM) {
        EntityState state = tokens.next();
        if (state == EntityState.T_BODY) {
          return true;
        }
        if (state == EntityState.T_FIELD) {
          headers.put(tokens.getField().getName(), tokens.getField().getBody());
        }
        if (state == EntityState.T_START_MULTIPART) {
          throw new FirnException(ErrorCode.MALFORMED_INPUT, "A part cannot have parts of its own");
        }
      }
      return false;
    } catch (MimeException | MimeIOException e) {
      throw malformed(e);
    }
  }

  public Optional<String> header(String name) {
    return Optional.ofNullable(headers.get(name));
  }

  /** A parameter of the part's Content-Disposition. */
  public Optional<String> disposition(String name) {
    return header("Content-Disposition").flatMap(value -> parameter(value, name));
  }

  /** The part's bytes as they were sent. */
  public InputStream content() {
    return explained(tokens.getInputStream());
  }

  /** The part's bytes with its Content-Transfer-Encoding undone. */
  public InputStream decodedContent() {
    return explained(tokens.getDecodedInputStream());
  }

  public static FirnException malformed(Exception cause) {
    return new FirnException(
        ErrorCode.MALFORMED_INPUT,
        "The multipart body is cut short or malformed: " + cause.getMessage());
  }

  private static InputStream explained(InputStream part) {
    return new PositionedStream(
        (position, into, offset, length) -> {
          try {
            return part.read(into, offset, length);
          } catch (MimeIOException e) {
            throw malformed(e);
          }
        },
        () -> {});
  }

  private static Optional<String> parameter(String header, String name) {
    return RawFieldParser.DEFAULT.parseRawBody(new RawField("Header", header)).getParams().stream()
        .filter(parameter -> parameter.getName().equalsIgnoreCase(name))
        .findFirst()
        .map(NameValuePair::getValue);
  }
}
