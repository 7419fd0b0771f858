package dev.firn.client;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A request that Firn refused, or that got no usable reply. */
public class FirnClientException extends RuntimeException {
  /** The status of a failure that has no reply: the request may or may not have been applied. */
  public static final int NO_REPLY = 0;

  private static final long serialVersionUID = 1;

  private final int status;
  private final String code;
  private final @Nullable Duration retryAfter;
  private JsonNode details = MissingNode.getInstance();

  public FirnClientException(int status, String code, String message) {
    this(status, code, message, null, null);
  }

  FirnClientException(
      int status,
      String code,
      String message,
      @Nullable Duration retryAfter,
      @Nullable Throwable cause) {
    super(message, cause);
    this.status = status;
    this.code = code;
    this.retryAfter = retryAfter;
  }

  static FirnClientException interrupted(InterruptedException cause) {
    Thread.currentThread().interrupt();
    return new FirnClientException(
        NO_REPLY, "INTERRUPTED", "Interrupted while waiting for Firn", null, cause);
  }

  /** The HTTP status, or {@link #NO_REPLY}. */
  public int status() {
    return status;
  }

  /** Firn's error code, such as {@code TYPE_MISMATCH}. */
  public String code() {
    return code;
  }

  /** The error's {@code details}, or a missing node. */
  public JsonNode details() {
    return details;
  }

  FirnClientException withDetails(JsonNode given) {
    details = given;
    return this;
  }

  /** The wait that the server asked for. */
  public Optional<Duration> retryAfter() {
    return Optional.ofNullable(retryAfter);
  }

  /** Whether the same request may succeed later. */
  public boolean isTransient() {
    return status == NO_REPLY || status == 408 || status == 429 || status >= 500;
  }
}
