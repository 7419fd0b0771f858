package dev.firn.control.tls;

import org.jspecify.annotations.Nullable;

/** The PEM files that HTTP and gRPC serve with. With neither, both are in the clear. */
public record TlsSettings(@Nullable String certificate, @Nullable String key) {
  public TlsSettings {
    if ((certificate == null) != (key == null)) {
      throw new IllegalArgumentException("certificate and key must be set together");
    }
  }
}
