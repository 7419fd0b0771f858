package dev.firn.control.transactions.sources;

import static java.util.Objects.requireNonNullElse;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.IOException;
import java.net.ConnectException;
import java.net.NoRouteToHostException;
import java.net.SocketTimeoutException;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;

/** Failures to read a source. Their details are the source's HTTP status and the errno. */
public final class SourceFailures {
  public static final String HTTP_ERROR = "http_error";
  public static final String SYSTEM_ERROR = "system_error";

  private static final int ENOENT = 2;
  private static final int EIO = 5;
  private static final int EACCES = 13;
  private static final int ETIMEDOUT = 110;
  private static final int ECONNREFUSED = 111;
  private static final int EHOSTUNREACH = 113;

  private SourceFailures() {}

  static FirnException of(String url, String problem) {
    return new FirnException(
        ErrorCode.SOURCE_FAILED, "Cannot read " + Source.redact(url) + ": " + problem);
  }

  static FirnException of(String url, IOException cause) {
    if (cause instanceof NoSuchFileException) {
      return of(url, "no such file").with(SYSTEM_ERROR, ENOENT);
    }
    if (cause instanceof AccessDeniedException) {
      return of(url, "permission denied").with(SYSTEM_ERROR, EACCES);
    }
    int errno = EIO;
    if (cause instanceof SocketTimeoutException) {
      errno = ETIMEDOUT;
    } else if (cause instanceof ConnectException) {
      errno = ECONNREFUSED;
    } else if (cause instanceof NoRouteToHostException) {
      errno = EHOSTUNREACH;
    }
    return of(url, requireNonNullElse(cause.getMessage(), cause.getClass().getSimpleName()))
        .with(SYSTEM_ERROR, errno);
  }
}
