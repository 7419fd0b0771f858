package dev.firn.job.summarize;

/**
 * Some of the summaries of one snapshot. Public because Flink's serializer needs that.
 *
 * @param summaries a JSON array of rows of {@code metric_summaries}
 */
public record SummaryUpdate(String table, long sequenceNumber, Part part, String summaries) {
  /** Where an update stands among those of its snapshot. */
  public enum Part {
    MORE,
    LAST,
    /** The last, and a series that none of them named is no longer in the table. */
    LAST_OF_ALL
  }
}
