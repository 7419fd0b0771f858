package dev.firn.core.format;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The formats in which rows arrive. */
public enum RowFormat {
  NDJSON("application/x-ndjson"),
  JSON("application/json"),
  CSV("text/csv"),
  TSV("text/tab-separated-values"),
  ARROW("application/vnd.apache.arrow.stream");

  private final String mediaType;

  RowFormat(String mediaType) {
    this.mediaType = mediaType;
  }

  public String mediaType() {
    return mediaType;
  }

  public static RowFormat ofMediaType(@Nullable String contentType) {
    String given = contentType == null ? "" : contentType;
    int parameters = given.indexOf(';');
    String name = (parameters < 0 ? given : given.substring(0, parameters)).strip();
    for (RowFormat format : values()) {
      if (format.mediaType.equalsIgnoreCase(name)) {
        return format;
      }
    }
    List<String> supported = Arrays.stream(values()).map(RowFormat::mediaType).toList();
    throw new FirnException(
            ErrorCode.UNSUPPORTED_MEDIA_TYPE,
            (name.isEmpty()
                    ? "Content-Type is missing"
                    : "Cannot read rows of " + Misfit.quote(name))
                + ": set Content-Type to one of "
                + String.join(", ", supported))
        .with("supported", supported);
  }
}
