package dev.firn.control.transactions.request;

import static dev.firn.control.http.QueryParameters.invalid;
import static java.util.Objects.requireNonNull;

import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.control.http.QueryParameters;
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
  private final QueryParameters query;
  private final Map<String, String> forParser = new TreeMap<>();

  public BulkParameters(ContainerRequestContext http, Set<String> more) {
    this.http = http;
    Set<String> known = new TreeSet<>(SHARED);
    known.addAll(more);
    known.addAll(FormatParser.OPTIONS);
    query = new QueryParameters(http.getUriInfo().getQueryParameters(), known);
    for (String name : FormatParser.OPTIONS) {
      query.text(name).ifPresent(value -> forParser.put(name, value));
    }
  }

  public @Nullable String get(String name) {
    return query.text(name).orElse(null);
  }

  public String require(String name) {
    return query.text(name).orElseThrow(() -> invalid(name, "is required"));
  }

  public boolean flag(String name) {
    return query.flag(name);
  }

  public int number(String name, int unset, int most) {
    return (int) query.number(name, 0, most, unset);
  }

  /** The mode, once the caller is known to have the permission for it. */
  public Mode mode(Caller caller) {
    Mode mode =
        switch (query.text("mode").orElse("append")) {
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
    String format = get("format");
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
    if (format.isPresent() && (get("format") != null || format.get() != RowFormat.JSON)) {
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
}
