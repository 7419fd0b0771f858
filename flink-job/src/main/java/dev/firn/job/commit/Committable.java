package dev.firn.job.commit;

import dev.firn.core.ledger.LogOffsets;
import java.util.List;
import java.util.Map;

/**
 * All that one writer did between two checkpoints.
 *
 * @param others the records that belong to no change: ticks, dead letters and the like
 * @param tickTimes the newest tick of each partition, in epoch milliseconds
 * @param previous the records of this writer's last committable that had any; a ledger without them
 *     is older than this state
 */
public record Committable(
    List<TableChange> changes,
    List<DeadLetter> deadLetters,
    LogOffsets others,
    Map<Integer, Long> tickTimes,
    LogOffsets previous) {

  public LogOffsets offsets() {
    LogOffsets all = new LogOffsets();
    all.addAll(others);
    changes.forEach(change -> all.addAll(change.offsets()));
    return all;
  }
}
