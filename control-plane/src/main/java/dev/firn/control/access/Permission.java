package dev.firn.control.access;

import com.fasterxml.jackson.annotation.JsonValue;
import java.util.Locale;

/** What a key may do in its projects. Only {@link #ADMIN} includes the others. */
public enum Permission {
  READ,
  WRITE,
  OVERWRITE,
  ADMIN;

  /** The spelling in the API and in Postgres. */
  @JsonValue
  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
