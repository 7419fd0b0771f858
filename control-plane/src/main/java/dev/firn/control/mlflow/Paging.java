package dev.firn.control.mlflow;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.primitives.Longs;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Which part of a list a request asks for. */
record Paging(long offset, int size) {
  private static final String TOKEN_VERSION = "1 ";

  static Paging of(Message request, int usualSize, int maxSize) {
    long size = request.whole("max_results").orElse((long) usualSize);
    if (size < 1 || size > maxSize) {
      throw request.invalid("max_results", "must be from 1 to " + maxSize + ", not " + size);
    }
    return new Paging(offsetOf(request), (int) size);
  }

  static long offsetOf(Message request) {
    Optional<String> token = request.text("page_token");
    if (token.isEmpty()) {
      return 0;
    }
    Long offset;
    try {
      String text = new String(Base64.getUrlDecoder().decode(token.get()), UTF_8);
      offset =
          text.startsWith(TOKEN_VERSION)
              ? Longs.tryParse(text.substring(TOKEN_VERSION.length()))
              : null;
    } catch (IllegalArgumentException e) {
      offset = null;
    }
    if (offset == null || offset < 0 || offset > Integer.MAX_VALUE) {
      throw request.invalid("page_token", "is not the next_page_token of a page");
    }
    return offset;
  }

  /** A reply that has the items under this name. */
  Map<String, Object> reply(String name, List<?> items, boolean more) {
    byte[] next = (TOKEN_VERSION + (offset + items.size())).getBytes(UTF_8);
    return more
        ? Map.of(
            name,
            items,
            "next_page_token",
            Base64.getUrlEncoder().withoutPadding().encodeToString(next))
        : Map.of(name, items);
  }
}
