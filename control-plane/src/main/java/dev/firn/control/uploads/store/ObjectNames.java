package dev.firn.control.uploads.store;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.google.common.net.PercentEscaper;
import java.util.Locale;
import java.util.regex.Pattern;

/** The rules for keys and file names that both stores follow. */
final class ObjectNames {
  private static final Pattern SEGMENT = Pattern.compile("[A-Za-z0-9_-][A-Za-z0-9._-]{0,199}");
  private static final PercentEscaper RFC_8187 = new PercentEscaper("._-", false);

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

  /** A Content-Disposition that suggests the name's last part, and so no directory. */
  static String attachment(String name) {
    String file = name.substring(CharMatcher.anyOf("/\\").lastIndexIn(name) + 1);
    return CharMatcher.is('.').matchesAllOf(file)
        ? "attachment"
        : "attachment; filename*=UTF-8''" + RFC_8187.escape(file);
  }
}
