package dev.firn.control.transactions.sources;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;

/**
 * How a project's HTTP sources are fetched. A stored format. Zero turns a limit off.
 *
 * @param stallSeconds how long a source may send nothing, or less than {@code minBytesPerSecond}
 * @param caCertificates PEM text to trust instead of the JVM's authorities, or empty
 */
public record SourceOptions(
    int connectSeconds,
    int totalSeconds,
    int stallSeconds,
    long minBytesPerSecond,
    boolean verifyHost,
    boolean verifyPeer,
    String caCertificates) {
  public static final SourceOptions DEFAULT = new SourceOptions(30, 0, 120, 0, true, true, "");

  /** Refuses options that no download could use. */
  public void check() {
    if (connectSeconds < 0 || totalSeconds < 0 || stallSeconds < 0 || minBytesPerSecond < 0) {
      throw new FirnException(
          ErrorCode.INVALID_ARGUMENT, "A source's timeouts and speed cannot be negative");
    }
    SourceTls.strategy(this);
  }
}
