package dev.firn.control.uploads;

import java.time.Instant;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * An upload. Its fingerprint is the declared one while it is open, and the measured one after.
 *
 * @param objectKey where the checked bytes are, once it is finalized
 */
public record Upload(
    UUID id,
    Owner owner,
    String name,
    String contentType,
    Fingerprint fingerprint,
    @Nullable String artifactType,
    @Nullable Long step,
    @Nullable String objectKey,
    Instant createdAt,
    @Nullable Instant finalizedAt) {

  public boolean isFinalized() {
    return finalizedAt != null;
  }
}
