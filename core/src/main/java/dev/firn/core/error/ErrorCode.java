package dev.firn.core.error;

/** The stable codes of failures that a caller can see, each with its HTTP status. */
public enum ErrorCode {
  INVALID_ARGUMENT(400),
  MALFORMED_INPUT(400),
  TYPE_MISMATCH(400),
  MISSING_VALUE(400),
  UNKNOWN_COLUMN(400),
  UNSUPPORTED_TYPE(400),
  INVALID_PREDICATE(400),
  INVALID_QUERY(400),
  QUERY_LIMIT_EXCEEDED(400),
  UNAUTHENTICATED(401),
  PERMISSION_DENIED(403),
  NOT_FOUND(404),
  METHOD_NOT_ALLOWED(405),
  NOT_ACCEPTABLE(406),
  ALREADY_EXISTS(409),
  BATCH_CONFLICT(409),
  CONFLICT(409),
  CONSTRAINT_VIOLATION(409),
  GONE(410),
  FAILED_PRECONDITION(412),
  LIMIT_EXCEEDED(413),
  UNSUPPORTED_MEDIA_TYPE(415),
  DEAD_LETTERED(422),
  SOURCE_FAILED(424),
  TOO_MANY_REQUESTS(429),
  INTERNAL(500),
  UNAVAILABLE(503),
  WAIT_TIMEOUT(504);

  private final int httpStatus;

  ErrorCode(int httpStatus) {
    this.httpStatus = httpStatus;
  }

  public int httpStatus() {
    return httpStatus;
  }
}
