package dev.firn.control.rows;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.atomic.AtomicLong;

/** Reads request bodies under one budget, which bounds the memory that encoding them takes. */
public final class Bodies {
  private static final int MAX_SPARES = 32;

  private final long budget;
  private final Path spoolDirectory;
  private final AtomicLong inFlight = new AtomicLong();

  /** A body outlives a garbage collection while it waits for the log, and would be copied in it. */
  private final Queue<byte[]> spares = new ArrayBlockingQueue<>(MAX_SPARES);

  public Bodies(long budget, Path spoolDirectory) {
    this.budget = budget;
    this.spoolDirectory = spoolDirectory;
  }

  /** Reads and closes the stream. Its bytes count against the budget until the body is closed. */
  public Body read(InputStream in) throws IOException {
    return read(in, 0);
  }

  /** The same for a body whose length is declared, which saves growing its buffer. */
  Body read(InputStream in, long length) throws IOException {
    Body body = new Body(this, spoolDirectory);
    try (in) {
      body.fill(in, length);
      return body;
    } catch (IOException | RuntimeException | Error e) {
      body.close();
      throw e;
    }
  }

  /** A buffer of the most that a body holds in memory. */
  byte[] takeLargeBuffer() {
    byte[] spare = spares.poll();
    return spare == null ? new byte[Body.MAX_MEMORY_BYTES] : spare;
  }

  void giveBack(byte[] largeBuffer) {
    var unused = spares.offer(largeBuffer);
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
