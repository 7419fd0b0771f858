package dev.firn.core.format;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The short names and file extensions of the row formats. */
public final class FormatNames {
  private static final Map<String, RowFormat> OTHER_EXTENSIONS =
      Map.of("jsonl", RowFormat.NDJSON, "tab", RowFormat.TSV, "arrows", RowFormat.ARROW);

  private FormatNames() {}

  public static List<String> all() {
    return Arrays.stream(RowFormat.values()).map(FormatNames::of).toList();
  }

  public static String of(RowFormat format) {
    return format.name().toLowerCase(Locale.ROOT);
  }

  public static Optional<RowFormat> named(String name) {
    return Arrays.stream(RowFormat.values())
        .filter(format -> format.name().equalsIgnoreCase(name))
        .findFirst();
  }

  public static Optional<RowFormat> ofMediaType(@Nullable String contentType) {
    String name = contentType == null ? "" : contentType.replaceFirst("(?s);.*", "").strip();
    return Arrays.stream(RowFormat.values())
        .filter(format -> format.mediaType().equalsIgnoreCase(name))
        .findFirst();
  }

  /** Looks past the extension of a compressed file. */
  public static Optional<RowFormat> ofFileName(String name) {
    String plain = name.toLowerCase(Locale.ROOT).replaceFirst("\\.(gz|zst|zstd)$", "");
    int dot = plain.lastIndexOf('.');
    String extension = dot < 0 ? "" : plain.substring(dot + 1);
    return named(extension).or(() -> Optional.ofNullable(OTHER_EXTENSIONS.get(extension)));
  }
}
