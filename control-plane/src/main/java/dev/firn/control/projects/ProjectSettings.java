package dev.firn.control.projects;

import jakarta.validation.constraints.Max;
import jakarta.validation.constraints.Min;
import org.jspecify.annotations.Nullable;

/** What an administrator has set for a project. Null is no limit, or the configured window. */
public record ProjectSettings(
    @Min(1) @Nullable Long deduplicationWindowSeconds,
    @Min(1) @Max(MAX_RATE) @Nullable Long runsPerMinute,
    @Min(1) @Max(MAX_RATE) @Nullable Long batchesPerSecond,
    @Min(1) @Max(MAX_RATE) @Nullable Long pointsPerSecond) {
  private static final long MAX_RATE = 1_000_000_000;

  static final ProjectSettings DEFAULT = new ProjectSettings(null, null, null, null);
}
