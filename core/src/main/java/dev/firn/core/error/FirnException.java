package dev.firn.core.error;

import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A failure whose message and details are meant for the caller, so they hold no secret. */
public final class FirnException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final ErrorCode code;
  private final LinkedHashMap<String, Object> details = new LinkedHashMap<>();
  private @Nullable Duration retryAfter;

  public FirnException(ErrorCode code, String message) {
    this(code, message, null);
  }

  public FirnException(ErrorCode code, String message, @Nullable Throwable cause) {
    super(message, cause);
    this.code = code;
  }

  /** A refusal that names the limit and the observed amount. */
  public static FirnException limitExceeded(String what, long limit, long observed) {
    return new FirnException(
            ErrorCode.LIMIT_EXCEEDED, what + " is " + observed + ", over the limit of " + limit)
        .with("limit", limit)
        .with("observed", observed);
  }

  /** Adds a detail, such as the table, line, column or value. */
  public FirnException with(String name, Object value) {
    details.put(name, value);
    return this;
  }

  public FirnException withRetryAfter(Duration delay) {
    retryAfter = delay;
    return this;
  }

  public ErrorCode code() {
    return code;
  }

  public Map<String, Object> details() {
    return Collections.unmodifiableMap(details);
  }

  public Optional<Duration> retryAfter() {
    return Optional.ofNullable(retryAfter);
  }
}
