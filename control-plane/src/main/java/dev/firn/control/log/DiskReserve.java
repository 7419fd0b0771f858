package dev.firn.control.log;

import dev.firn.control.config.DiskSettings;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.io.File;
import java.time.Duration;
import java.util.Optional;

/** Stops new rows before the disk is full, which neither Kafka nor Postgres would survive. */
final class DiskReserve {
  private final DiskSettings settings;
  private volatile long freeBytes = Long.MAX_VALUE;

  DiskReserve(DiskSettings settings) {
    this.settings = settings;
    measure();
  }

  void measure() {
    String directory = settings.directory();
    if (directory != null) {
      freeBytes = new File(directory).getUsableSpace();
    }
  }

  Optional<FirnException> refusal() {
    long free = freeBytes;
    long reserve = settings.minFreeSize().toBytes();
    if (free >= reserve) {
      return Optional.empty();
    }
    return Optional.of(
        new FirnException(
                ErrorCode.UNAVAILABLE,
                "The disk is nearly full: %d MiB are free, and new rows need %d"
                    .formatted(free >> 20, reserve >> 20))
            .with("part", "disk")
            .with("limit", reserve)
            .with("observed", free)
            .withRetryAfter(Duration.ofSeconds(5)));
  }
}
