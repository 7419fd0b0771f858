package dev.firn.client.run;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * What of a run has not reached Firn. Entries are points, parameters and tags.
 *
 * @param refused items kept in the spool's {@code refused} directory
 * @param droppedEntries those that fit neither the disk nor memory
 */
public record Outcome(
    Path spool,
    long unsentEntries,
    int unsentArtifacts,
    boolean endUnsent,
    int refused,
    long droppedEntries,
    List<String> warnings) {

  /** Whether the spool holds something that can still be sent. */
  public boolean isWaiting() {
    return unsentEntries > 0 || unsentArtifacts > 0 || endUnsent;
  }

  public boolean isComplete() {
    return !isWaiting() && refused == 0 && droppedEntries == 0;
  }

  Outcome with(long dropped, List<String> allWarnings) {
    return new Outcome(
        spool, unsentEntries, unsentArtifacts, endUnsent, refused, dropped, allWarnings);
  }

  @Override
  public String toString() {
    List<String> parts = new ArrayList<>();
    if (isWaiting()) {
      parts.add(
          "%d entries and %d artifacts%s are still in %s; the next run of this project sends them, as does Runs.sync"
              .formatted(
                  unsentEntries,
                  unsentArtifacts,
                  endUnsent ? " and the end of the run" : "",
                  spool));
    }
    if (refused > 0) {
      parts.add(refused + " refused or damaged items are in " + spool.resolve("refused"));
    }
    if (droppedEntries > 0) {
      parts.add(droppedEntries + " entries could not be kept and are lost");
    }
    return parts.isEmpty() ? "everything was delivered" : String.join("; ", parts);
  }
}
