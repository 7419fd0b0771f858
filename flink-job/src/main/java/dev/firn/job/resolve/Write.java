package dev.firn.job.resolve;

import dev.firn.job.commit.WrittenFile;
import org.jspecify.annotations.Nullable;

/**
 * One upsert, patch or delete of a key, at the head of a list with the best write of each other
 * stream.
 *
 * <p>Within a stream the higher sequence wins; between the streams' winners, the later ticket. The
 * outcome does not depend on the order in which writes are seen.
 *
 * @param row its index in its batch
 * @param file the index of its file among those being resolved, or {@link #PUBLISHED}
 */
record Write(WrittenFile.Segment batch, int row, int file, int position, @Nullable Write rivals) {
  static final int PUBLISHED = -1;

  /** This list with one more write, which must have no rivals of its own. */
  Write with(Write other) {
    if (batch.stream().equals(other.batch.stream())) {
      return other.followsInStream(this) ? other.withRivals(rivals) : this;
    }
    return withRivals(rivals == null ? other : rivals.with(other));
  }

  Write winner() {
    Write best = this;
    for (Write rival = rivals; rival != null; rival = rival.rivals) {
      best = rival.batch.ticket() > best.batch.ticket() ? rival : best;
    }
    return best;
  }

  boolean followsInStream(Write other) {
    long sequence = batch.sequence();
    long otherSequence = other.batch.sequence();
    if (sequence >= 0 && otherSequence >= 0 && sequence != otherSequence) {
      return sequence > otherSequence;
    }
    return batch.ticket() == other.batch.ticket()
        ? row > other.row
        : batch.ticket() > other.batch.ticket();
  }

  private Write withRivals(@Nullable Write others) {
    return new Write(batch, row, file, position, others);
  }
}
