package dev.firn.core.storage;

import com.google.common.base.Throwables;
import java.io.IOException;
import java.io.UncheckedIOException;
import software.amazon.awssdk.awscore.exception.AwsServiceException;

/** A request to S3 failed after its retries. It says nothing about the data being handled. */
public final class WarehouseException extends UncheckedIOException {
  private static final long serialVersionUID = 1;
  private static final int FORBIDDEN = 403;

  WarehouseException(String location, Exception cause) {
    super(
        "S3 failed for " + location + ": " + cause,
        cause instanceof IOException io ? io : new IOException(cause));
  }

  /** Whether the store failed as such. A denial may instead be a rule about one directory. */
  public static boolean isOutage(Throwable failure) {
    return caused(failure)
        && Throwables.getCausalChain(failure).stream()
            .noneMatch(
                cause ->
                    cause instanceof AwsServiceException reply && reply.statusCode() == FORBIDDEN);
  }

  public static boolean caused(Throwable failure) {
    return Throwables.getCausalChain(failure).stream()
        .anyMatch(WarehouseException.class::isInstance);
  }
}
