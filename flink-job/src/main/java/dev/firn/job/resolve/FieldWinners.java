package dev.firn.job.resolve;

import static java.util.Objects.requireNonNull;

import dev.firn.core.batch.Operation;
import java.util.HashMap;
import java.util.Map;
import org.apache.iceberg.StructLike;
import org.jspecify.annotations.Nullable;

/**
 * Merges the writes of one key, seen in any order. Each field goes to the latest of the writes that
 * set it, by the rules of {@link Write}. A patch sets the fields that it has a value for; an upsert
 * and a delete set them all. The latest write of all says whether there is a row.
 *
 * <p>Where a published write wins, the table already shows the outcome, including whatever a
 * predicate or a transaction has done to it since. So the value is taken from there.
 */
final class FieldWinners {
  private record Candidate(Write write, Operation operation, StructLike row) {
    boolean isPublished() {
      return write.file() == Write.PUBLISHED;
    }
  }

  private final int fields;

  /** Each stream's best write for each field, and after them its best write of all. */
  private final Map<String, Candidate[]> byStream = new HashMap<>();

  private @Nullable StructLike present;

  FieldWinners(int fields) {
    this.fields = fields;
  }

  void setPresentRow(StructLike row) {
    present = row;
  }

  void add(Write write, Operation operation, StructLike row) {
    Candidate candidate = new Candidate(write, operation, row);
    Candidate[] best =
        byStream.computeIfAbsent(write.batch().stream(), unused -> new Candidate[fields + 1]);
    for (int i = 0; i <= fields; i++) {
      boolean sets =
          i == fields || operation != Operation.PATCH || row.get(i, Object.class) != null;
      if (sets && (best[i] == null || write.followsInStream(best[i].write()))) {
        best[i] = candidate;
      }
    }
  }

  /** The row's values, or null if the key has no row. */
  @Nullable Object @Nullable [] merged() {
    Candidate latest = winner(fields);
    boolean settled = latest == null || latest.isPublished();
    if (settled ? present == null : requireNonNull(latest).operation() == Operation.DELETE) {
      return null;
    }
    @Nullable Object[] values = new Object[fields];
    for (int i = 0; i < fields; i++) {
      Candidate winner = winner(i);
      // The row of a delete has its key, and null for the rest.
      StructLike source = winner == null || winner.isPublished() ? present : winner.row();
      values[i] = source == null ? null : source.get(i, Object.class);
    }
    return values;
  }

  private @Nullable Candidate winner(int field) {
    Candidate winner = null;
    for (Candidate[] best : byStream.values()) {
      Candidate rival = best[field];
      if (rival != null
          && (winner == null || rival.write().batch().ticket() > winner.write().batch().ticket())) {
        winner = rival;
      }
    }
    return winner;
  }
}
