package dev.firn.control.status;

import io.swagger.v3.oas.annotations.media.Schema;
import org.jspecify.annotations.Nullable;

/**
 * The state of one part of Firn.
 *
 * @param advice what to do; null if the part is healthy
 */
@Schema(name = "StatusPart")
record Part(String name, boolean healthy, String detail, @Nullable String advice) {
  static Part well(String name, String detail) {
    return new Part(name, true, detail, null);
  }

  static Part unwell(String name, String detail, String advice) {
    return new Part(name, false, detail, advice);
  }
}
