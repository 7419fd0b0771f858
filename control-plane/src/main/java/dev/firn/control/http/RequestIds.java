package dev.firn.control.http;

import com.google.common.util.concurrent.RateLimiter;
import java.util.HexFormat;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.MDC;

/** The id that ties a reply to the log lines of its request, for every protocol. */
public final class RequestIds {
  public static final String HEADER = "X-Request-Id";

  /** Log patterns name this as {@code %X{request_id}}. */
  private static final String LOG_KEY = "request_id";

  private static final Logger LOG = LoggerFactory.getLogger(RequestIds.class);
  private static final Pattern SANE = Pattern.compile("[\\w.:=/+-]{1,128}");
  private static final RateLimiter FAILURE_LINES = RateLimiter.create(20);

  private RequestIds() {}

  /** The caller's id if it is safe to log and to send back, else a new one. */
  public static String choose(@Nullable String offered) {
    return offered != null && SANE.matcher(offered).matches()
        ? offered
        : HexFormat.of().toHexDigits(ThreadLocalRandom.current().nextLong());
  }

  /** Marks what this thread logs until the result is closed. */
  public static MDC.MDCCloseable enter(String id) {
    return MDC.putCloseable(LOG_KEY, id);
  }

  /** The id of the request that this thread is serving. */
  static @Nullable String current() {
    return MDC.get(LOG_KEY);
  }

  /** Logs a failed request, unless they come so fast that logging would add to the overload. */
  public static void logFailure(String id, String request, Object status) {
    if (LOG.isInfoEnabled() && FAILURE_LINES.tryAcquire()) {
      try (var unused = enter(id)) {
        LOG.info("{} was answered with {}", request, status);
      }
    }
  }
}
