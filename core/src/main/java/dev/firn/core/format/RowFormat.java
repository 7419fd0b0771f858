package dev.firn.core.format;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The formats in which rows arrive. */
public enum RowFormat {
  NDJSON("application/x-ndjson"),
  JSON("application/json"),
  CSV("text/csv"),
  TSV("text/tab-separated-values"),
  ARROW("application/vnd.apache.arrow.stream"),

  /** Is read from its end, so it needs {@link RowSource#file()}. */
  PARQUET("application/vnd.apache.parquet");

  private final String mediaType;

  RowFormat(String mediaType) {
    this.mediaType = mediaType;
  }

  public String mediaType() {
    return mediaType;
  }

  /** Among the formats that can be read from a stream. */
  public static RowFormat ofMediaType(@Nullable String contentType) {
    return among(EnumSet.complementOf(EnumSet.of(PARQUET)), contentType);
  }

  /** Among all formats, for rows that are in a file. */
  public static RowFormat ofFileMediaType(@Nullable String contentType) {
    return among(EnumSet.allOf(RowFormat.class), contentType);
  }

  private static RowFormat among(Set<RowFormat> formats, @Nullable String contentType) {
    String given = contentType == null ? "" : contentType;
    int parameters = given.indexOf(';');
    String name = (parameters < 0 ? given : given.substring(0, parameters)).strip();
    for (RowFormat format : formats) {
      if (format.mediaType.equalsIgnoreCase(name)) {
        return format;
      }
    }
    List<String> supported = formats.stream().map(RowFormat::mediaType).toList();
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
