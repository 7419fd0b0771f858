package dev.firn.control.status;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How Firn is, as far as one key may see. A figure is null while it is not known.
 *
 * @param rowsPerSecond committed to the key's projects over the last ten seconds
 * @param logLagSeconds the age of the newest tick that the job has committed in every partition
 * @param lastCommitAgeSeconds since a commit last changed a table of the key's projects
 * @param deadLetters those of the key's projects that are neither replayed nor discarded
 */
record Status(
    boolean healthy,
    List<Part> parts,
    long commitId,
    @Nullable Double rowsPerSecond,
    @Nullable Double logLagSeconds,
    @Nullable Double lastCommitAgeSeconds,
    @Nullable Long deadLetters) {
  boolean isWell(String name) {
    return parts.stream().anyMatch(part -> part.name().equals(name) && part.healthy());
  }
}
