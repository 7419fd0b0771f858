package dev.firn.control.runs.grpc;

import com.google.common.base.Ascii;
import com.google.protobuf.Any;
import com.google.protobuf.util.Durations;
import com.google.rpc.ErrorInfo;
import com.google.rpc.RetryInfo;
import dev.firn.control.http.Failures;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.protobuf.StatusProto;

/** Turns a failure into a gRPC status, with Firn's code as ErrorInfo and any delay as RetryInfo. */
final class Statuses {
  /** A status travels in headers, which clients limit to 8 KiB. */
  private static final int MAX_MESSAGE_LENGTH = 400;

  private Statuses() {}

  static StatusRuntimeException of(Throwable thrown) {
    FirnException failure = Failures.explain(thrown);
    com.google.rpc.Status.Builder status =
        com.google.rpc.Status.newBuilder()
            .setCode(code(failure.code()).value())
            .setMessage(
                Ascii.truncate(String.valueOf(failure.getMessage()), MAX_MESSAGE_LENGTH, "..."))
            .addDetails(
                Any.pack(
                    ErrorInfo.newBuilder()
                        .setDomain("firn")
                        .setReason(failure.code().name())
                        .build()));
    failure
        .retryAfter()
        .ifPresent(
            delay ->
                status.addDetails(
                    Any.pack(
                        RetryInfo.newBuilder()
                            .setRetryDelay(Durations.fromNanos(delay.toNanos()))
                            .build())));
    return StatusProto.toStatusRuntimeException(status.build());
  }

  private static Status.Code code(ErrorCode code) {
    return switch (code.httpStatus()) {
      case 400, 413, 415 -> Status.Code.INVALID_ARGUMENT;
      case 401 -> Status.Code.UNAUTHENTICATED;
      case 403 -> Status.Code.PERMISSION_DENIED;
      case 404, 410 -> Status.Code.NOT_FOUND;
      case 409 -> Status.Code.ALREADY_EXISTS;
      case 412, 422 -> Status.Code.FAILED_PRECONDITION;
      case 429 -> Status.Code.RESOURCE_EXHAUSTED;
      case 503 -> Status.Code.UNAVAILABLE;
      case 504 -> Status.Code.DEADLINE_EXCEEDED;
      default -> Status.Code.INTERNAL;
    };
  }
}
