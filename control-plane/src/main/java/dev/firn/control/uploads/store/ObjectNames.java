package dev.firn.control.uploads.store;

import com.google.common.base.Splitter;
import java.util.Locale;
import java.util.regex.Pattern;

/** The rules for keys and content types that both stores follow. */
final class ObjectNames {
  private static final Pattern SEGMENT = Pattern.compile("[A-Za-z0-9_-][A-Za-z0-9._-]{0,199}");

  private ObjectNames() {}

  static String checkKey(String key) {
    if (!Splitter.on('/').splitToStream(key).allMatch(SEGMENT.asMatchPredicate())) {
      throw new IllegalArgumentException("Not an object key: " + key);
    }
    return key;
  }

  /** Jetty respells the content types that it knows, such as {@code text/plain; charset=utf-8}. */
  static String folded(String contentType) {
    return contentType.replace(" ", "").toLowerCase(Locale.ROOT);
  }
}
