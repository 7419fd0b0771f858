package dev.firn.control.log;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.time.Duration;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/** Waits for Kafka, and reports any failure as an outage. */
final class KafkaCalls {
  private KafkaCalls() {}

  static <T> T await(Future<T> call, Duration timeout) {
    try {
      return call.get(timeout.toNanos(), TimeUnit.NANOSECONDS);
    } catch (ExecutionException e) {
      throw e.getCause() instanceof FirnException outage ? outage : outage(e.getCause());
    } catch (TimeoutException e) {
      throw outage(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw outage(e);
    }
  }

  static FirnException outage(@Nullable Throwable cause) {
    return new FirnException(ErrorCode.UNAVAILABLE, "Kafka is not answering", cause)
        .with("part", "kafka")
        .withRetryAfter(Duration.ofSeconds(1));
  }
}
