package dev.firn.control.transactions.sources;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Where a contribution's bytes are. A stored format. The headers, the body and the URL's query can
 * be credentials, so none is in {@link #toString}.
 *
 * @param url for pushed bytes, whatever label the protocol gives them
 * @param headers each as {@code Name: value}
 */
public record Source(Kind kind, String url, String method, List<String> headers, String body) {
  private static final Set<String> METHODS = Set.of("GET", "POST", "PUT", "DELETE");
  private static final Pattern HEADER =
      Pattern.compile("[\\w!#$%&'*+.^`|~-]+:[\\t\\x20-\\x7e\\xa0-\\xff]*");
  private static final Pattern FRAMING =
      Pattern.compile("(?i)(host|content-length|transfer-encoding|connection):.*");
  private static final int MAX_HEADERS = 100;

  /** How the bytes come. */
  public enum Kind {
    /** In the request, so they can be read once. */
    PUSHED,
    /** In the request, and kept in the warehouse for the queue. */
    KEPT,
    URL
  }

  public static Source url(String url, String method, List<String> headers, String body) {
    return new Source(Kind.URL, url, method, List.copyOf(headers), body);
  }

  public static Source url(String url) {
    return url(url, "GET", List.of(), "");
  }

  public static Source pushed(String label) {
    return new Source(Kind.PUSHED, label, "GET", List.of(), "");
  }

  /** The URL without its user, password and query. */
  public String redactedUrl() {
    return redact(url);
  }

  static String redact(String url) {
    return url.replaceFirst("(?s)[?#].*", "").replaceFirst("(?s)//[^/]*@", "//");
  }

  void checkRequest() {
    if (!METHODS.contains(method)) {
      throw new FirnException(
          ErrorCode.INVALID_ARGUMENT, "The source's method must be GET, POST, PUT or DELETE");
    }
    if (headers.size() > MAX_HEADERS) {
      throw FirnException.limitExceeded(
          "The number of the source's headers", MAX_HEADERS, headers.size());
    }
    for (int i = 0; i < headers.size(); i++) {
      if (!HEADER.matcher(headers.get(i)).matches() || FRAMING.matcher(headers.get(i)).matches()) {
        throw new FirnException(
            ErrorCode.INVALID_ARGUMENT,
            "The source's header %d must be one line of 'Name: value', and cannot be Host,"
                    .formatted(i + 1)
                + " Connection, Content-Length or Transfer-Encoding");
      }
    }
  }

  @Override
  public String toString() {
    return redactedUrl();
  }
}
