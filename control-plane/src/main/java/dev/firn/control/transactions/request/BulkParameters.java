package dev.firn.control.transactions.request;

import static java.util.Objects.requireNonNull;

import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.transactions.writing.FormatParser;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.format.FormatNames;
import dev.firn.core.format.RowFormat;
import dev.firn.core.transaction.Mode;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.core.HttpHeaders;
import java.util.Collections;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** The query and headers of a load or a contribution. */
public final class BulkParameters {
  private static final int MAX_KEY_LENGTH = 255;
  private static final Set<String> SHARED = Set.of("table", "mode", "uri", "format");

  private final ContainerRequestContext http;
  private final Map<String, String> own = new TreeMap<>();
  private final Map<String, String> forParser = new TreeMap<>();

  /** Refuses unknown parameters: a misspelt mode would silently append. */
  public BulkParameters(ContainerRequestContext http, Set<String> more) {
    this.http = http;
    Set<String> known = new TreeSet<>(SHARED);
    known.addAll(more);
    known.addAll(FormatParser.OPTIONS);
    http.getUriInfo()
        .getQueryParameters()
        .forEach(
            (name, values) -> {
              if (!known.contains(name)) {
                throw invalid(name, "is not known; the parameters are " + known);
              }
              if (values.size() != 1) {
                throw invalid(name, "is given more than once");
              }
              (FormatParser.OPTIONS.contains(name) ? forParser : own).put(name, values.get(0));
            });
  }

  public @Nullable String get(String name) {
    return own.get(name);
  }

  public String require(String name) {
    String value = own.get(name);
    if (value == null) {
      throw invalid(name, "is required");
    }
    return value;
  }

  public boolean flag(String name) {
    return switch (own.getOrDefault(name, "false")) {
      case "true" -> true;
      case "false" -> false;
      default -> throw invalid(name, "must be true or false");
    };
  }

  public int number(String name, int unset, int most) {
    String text = own.get(name);
    if (text != null && (!text.matches("[0-9]{1,9}") || Integer.parseInt(text) > most)) {
      throw invalid(name, "must be from 0 to " + most);
    }
    return text == null ? unset : Integer.parseInt(text);
  }

  /** The mode, once the caller is known to have the permission for it. */
  public Mode mode(Caller caller) {
    Mode mode =
        switch (own.getOrDefault("mode", "append")) {
          case "append" -> Mode.APPEND;
          case "merge" -> Mode.MERGE;
          case "overwrite" -> Mode.OVERWRITE;
          default -> throw invalid("mode", "must be append, merge or overwrite");
        };
    caller.require(mode == Mode.OVERWRITE ? Permission.OVERWRITE : Permission.WRITE);
    return mode;
  }

  public @Nullable String idempotencyKey() {
    String key = http.getHeaderString("Idempotency-Key");
    if (key != null && !key.matches("\\p{Print}{1," + MAX_KEY_LENGTH + "}")) {
      throw new FirnException(
          ErrorCode.INVALID_ARGUMENT,
          "Idempotency-Key must be 1 to " + MAX_KEY_LENGTH + " printable ASCII characters");
    }
    return key;
  }

  /** The media type of rows in the body. */
  public @Nullable String contentType() {
    String format = own.get("format");
    if (format == null) {
      return http.getHeaderString(HttpHeaders.CONTENT_TYPE);
    }
    return FormatNames.named(format)
        .orElseThrow(() -> invalid("format", "must be one of " + FormatNames.all()))
        .mediaType();
  }

  /**
   * The media type of rows that are elsewhere. Clients send application/json with no thought of the
   * rows, so that header counts only when nothing else tells.
   *
   * @param declared the type that the file was stored with
   */
  public String contentTypeOf(String fileName, @Nullable String declared) {
    String stated = contentType();
    Optional<RowFormat> format = FormatNames.ofMediaType(stated);
    if (format.isPresent() && (own.containsKey("format") || format.get() != RowFormat.JSON)) {
      return requireNonNull(stated);
    }
    if (FormatNames.ofMediaType(declared).isPresent()) {
      return requireNonNull(declared);
    }
    return FormatNames.ofFileName(fileName)
        .or(() -> format)
        .orElseThrow(
            () ->
                new FirnException(
                        ErrorCode.UNSUPPORTED_MEDIA_TYPE,
                        "The source's name does not tell its format: set format to one of "
                            + FormatNames.all())
                    .with("supported", FormatNames.all()))
        .mediaType();
  }

  public Map<String, String> parserParameters() {
    return Collections.unmodifiableMap(forParser);
  }

  public static FirnException invalid(String name, String problem) {
    return new FirnException(ErrorCode.INVALID_ARGUMENT, "Parameter " + name + " " + problem)
        .with("parameter", name);
  }
}
