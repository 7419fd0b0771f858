package dev.firn.control.streams;

import dev.firn.core.ledger.Ranges;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How far a stream has come.
 *
 * @param acceptedSequence the highest on the log
 * @param committedSequence the end of the unbroken committed run that starts at 0 or 1
 * @param missing the gaps below the highest accepted sequence, each with both ends included
 */
public record StreamStatus(
    @Nullable Long acceptedSequence, @Nullable Long committedSequence, List<List<Long>> missing) {

  static StreamStatus of(Ranges accepted, @Nullable Long committedSequence) {
    List<List<Long>> missing = new ArrayList<>();
    long next = 1;
    for (Ranges.Span span : accepted.spans()) {
      if (span.start() > next) {
        missing.add(List.of(next, span.start() - 1));
      }
      next = span.end();
    }
    return new StreamStatus(
        accepted.isEmpty() ? null : accepted.end() - 1, committedSequence, missing);
  }
}
