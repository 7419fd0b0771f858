package dev.firn.client;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How far a stream has got.
 *
 * @param acceptedSequence the highest sequence accepted, or null before the first
 * @param committedSequence the end of the unbroken run of committed sequences, or null
 */
public record StreamStatus(
    @Nullable Long acceptedSequence, @Nullable Long committedSequence, List<Gap> missing) {
  static final StreamStatus NEW = new StreamStatus(null, null, List.of());

  /** Sequences that never arrived, both ends included. */
  public record Gap(long from, long to) {}

  static StreamStatus of(JsonNode reply) {
    return new StreamStatus(
        sequence(reply.path("accepted_sequence")),
        sequence(reply.path("committed_sequence")),
        reply
            .path("missing")
            .valueStream()
            .map(gap -> new Gap(gap.path(0).asLong(), gap.path(1).asLong()))
            .toList());
  }

  long committedOrZero() {
    return committedSequence == null ? 0 : committedSequence;
  }

  /** A batch can be committed although its acceptance was never recorded. */
  long highestOrZero() {
    return Math.max(acceptedSequence == null ? 0 : acceptedSequence, committedOrZero());
  }

  private static @Nullable Long sequence(JsonNode node) {
    return node.isNumber() ? Long.valueOf(node.asLong()) : null;
  }
}
