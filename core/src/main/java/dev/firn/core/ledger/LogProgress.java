package dev.firn.core.ledger;

import java.time.Instant;
import java.util.Comparator;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;

/**
 * How far the job has come with the log, at one instant.
 *
 * @param settled records that are in a table, staged for one, duplicates or dead letters
 * @param settledTimes the newest settled tick of each partition
 * @param backlogs the settled records that are staged and not yet in their table
 */
public record LogProgress(
    long commitId,
    LogOffsets settled,
    Map<Integer, Instant> settledTimes,
    Map<UUID, Backlog> backlogs) {

  /** One table's staged records, and when the oldest was staged. */
  public record Backlog(LogOffsets offsets, Instant since) {}

  /** The receipt time up to which the job has worked through every partition. */
  public Optional<Instant> settledTime() {
    return settledTimes.values().stream().min(Comparator.naturalOrder());
  }

  /** Whether a query of the table shows the record's effect, or the record is a dead letter. */
  public boolean isVisible(UUID table, LogOffset record) {
    Backlog backlog = backlogs.get(table);
    return settled.contains(record) && (backlog == null || !backlog.offsets().contains(record));
  }

  public boolean areVisible(UUID table, LogOffsets records) {
    Backlog backlog = backlogs.get(table);
    return settled.containsAll(records)
        && (backlog == null || !backlog.offsets().intersects(records));
  }
}
