package dev.firn.control.audit;

import java.util.List;
import java.util.Map;

/**
 * Something that was done, for the audit trail. It names things and never holds a secret.
 *
 * @param actor a key's id, or {@link #FIRN}
 * @param action such as {@code run.created}
 * @param projects a reader must be an administrator of all of them
 */
public record AuditEvent(
    String actor, String action, List<String> projects, String subject, Map<String, ?> details) {
  /** The actor of what Firn decides by itself. */
  public static final String FIRN = "firn";
}
