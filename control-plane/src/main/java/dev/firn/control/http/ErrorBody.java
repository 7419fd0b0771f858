package dev.firn.control.http;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The body of every failed request. */
public record ErrorBody(Problem error) {
  /** What went wrong, for programs and for people. */
  public record Problem(
      ErrorCode code, String message, Map<String, Object> details, @Nullable String requestId) {}

  static ErrorBody of(FirnException failure, @Nullable String requestId) {
    return new ErrorBody(
        new Problem(
            failure.code(), String.valueOf(failure.getMessage()), failure.details(), requestId));
  }
}
