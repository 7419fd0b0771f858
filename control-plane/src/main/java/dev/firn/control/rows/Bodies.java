package dev.firn.control.rows;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;

/** Reads request bodies under one budget, which bounds the memory that encoding them takes. */
public final class Bodies {
  private final long budget;
  private final Path spoolDirectory;
  private final AtomicLong inFlight = new AtomicLong();

  public Bodies(long budget, Path spoolDirectory) {
    this.budget = budget;
    this.spoolDirectory = spoolDirectory;
  }

  /** Reads and closes the stream. Its bytes count against the budget until the body is closed. */
  public Body read(InputStream in) throws IOException {
    Body body = new Body(this, spoolDirectory);
    try (in) {
      body.fill(in);
      return body;
    } catch (IOException | RuntimeException | Error e) {
      body.close();
      throw e;
    }
  }

  void reserve(long bytes) {
    long total = inFlight.addAndGet(bytes);
    if (total > budget) {
      release(bytes);
      throw new FirnException(
              ErrorCode.UNAVAILABLE,
              "Requests in progress hold " + total + " bytes, over the limit of " + budget)
          .with("limit", budget)
          .with("observed", total)
          .withRetryAfter(Duration.ofSeconds(1));
    }
  }

  void release(long bytes) {
    inFlight.addAndGet(-bytes);
  }
}
