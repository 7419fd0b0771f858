package dev.firn.client;

import java.util.List;

/** A writer has stopped for good. The status and code are those of the failure that stopped it. */
public final class StreamWriterException extends FirnClientException {
  private static final long serialVersionUID = 1;

  private final List<String> unacknowledgedRows;

  StreamWriterException(FirnClientException cause, List<String> unacknowledgedRows) {
    super(
        cause.status(),
        cause.code(),
        "The writer stopped with %d rows unacknowledged: %s"
            .formatted(unacknowledgedRows.size(), cause.getMessage()),
        null,
        cause);
    this.unacknowledgedRows = unacknowledgedRows;
  }

  /**
   * The rows that {@code write} took and Firn did not acknowledge, each as JSON, in order. If a
   * request went unanswered or got a 5xx, the first batch of them may have been stored all the
   * same.
   */
  public List<String> unacknowledgedRows() {
    return unacknowledgedRows;
  }
}
