package dev.firn.control.uploads.store;

import com.google.common.base.CharMatcher;
import com.google.common.net.PercentEscaper;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.Response;

/** How users' files are sent to a browser. */
public final class Downloads {
  private static final PercentEscaper RFC_8187 = new PercentEscaper("._-", false);

  private Downloads() {}

  /** A Content-Disposition that suggests the name's last part, and so no directory. */
  public static String disposition(String name) {
    String file = name.substring(CharMatcher.anyOf("/\\").lastIndexIn(name) + 1);
    return CharMatcher.is('.').matchesAllOf(file)
        ? "attachment"
        : "attachment; filename*=UTF-8''" + RFC_8187.escape(file);
  }

  /** The console shares the API's origin, so an uploaded page must never run in it. */
  public static Response.ResponseBuilder asAttachment(
      Response.ResponseBuilder reply, String disposition) {
    return reply
        .header(HttpHeaders.CONTENT_DISPOSITION, disposition)
        .header("X-Content-Type-Options", "nosniff")
        .header("Content-Security-Policy", "sandbox; default-src 'none'")
        .header(HttpHeaders.CACHE_CONTROL, "private");
  }
}
