package dev.firn.control.uploads.store;

import java.net.URI;
import java.time.Instant;
import java.util.Map;

/** A URL that needs no key, and the headers that a request to it must carry. */
public record PresignedUrl(URI url, Instant expiresAt, Map<String, String> requiredHeaders) {
  /** The URL is a credential. */
  @Override
  public String toString() {
    return "PresignedUrl[expiresAt=" + expiresAt + "]";
  }
}
