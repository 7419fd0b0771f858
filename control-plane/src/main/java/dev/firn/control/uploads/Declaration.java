package dev.firn.control.uploads;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** What a client says of an upload before it sends the bytes. The name is only ever a label. */
public record Declaration(
    String name,
    String contentType,
    Fingerprint expected,
    @Nullable String artifactType,
    @Nullable Long step) {

  public static final String DEFAULT_CONTENT_TYPE = "application/octet-stream";

  private static final Pattern NAME = Pattern.compile("[^\\x00\\p{Cs}]{1,512}");
  private static final Pattern CONTENT_TYPE =
      Pattern.compile("T/T( ?; ?T=(T|\"[ !#-\\[\\]-~]*\"))*".replace("T", "[\\w!#$&^.+-]+"));
  private static final int MAX_CONTENT_TYPE_LENGTH = 255;

  public Declaration {
    if (!NAME.matcher(name).matches()) {
      throw new FirnException(
              ErrorCode.INVALID_ARGUMENT, "An upload's name must be 1 to 512 characters, none NUL")
          .with("field", "name");
    }
    if (contentType.length() > MAX_CONTENT_TYPE_LENGTH
        || !CONTENT_TYPE.matcher(contentType).matches()) {
      throw new FirnException(
          ErrorCode.INVALID_ARGUMENT,
          "An upload's content type must be a media type such as text/csv, of at most 255"
              + " characters");
    }
  }
}
