package dev.firn.control.runs;

import com.fasterxml.jackson.annotation.JsonValue;

/**
 * Something that a caller should know about a request that succeeded.
 *
 * @param field the first place in the request that it applies to
 */
public record Warning(Code code, String field, String message) {
  /** docs/runs.md explains each. */
  public enum Code {
    INVALID_METRIC_NAME,
    STEP_NEGATIVE,
    BATCH_TRUNCATED,
    DUPLICATE_BATCH,
    CLOCK_SKEW,
    CARDINALITY_LIMIT_APPROACHING,
    CARDINALITY_LIMIT_EXCEEDED,
    SOFT_LIMIT,
    PARAM_CONFLICT,
    INVALID_PARAM,
    INVALID_TAG,
    RESUME_TOKEN_STALE
  }

  /** The spelling in the HTTP API. */
  @JsonValue
  public String text() {
    return code + ": " + field + " " + message;
  }
}
