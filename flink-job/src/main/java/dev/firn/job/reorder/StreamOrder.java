package dev.firn.job.reorder;

import com.fasterxml.jackson.annotation.JsonProperty;
import dev.firn.job.config.JobConfig;
import java.util.ArrayList;
import java.util.List;

/** Decides when each of one stream's batches may go on. It holds only their names. */
final class StreamOrder {
  /** A batch in line. A duplicate waits behind its original and takes none of the places. */
  record Entry(long sequence, String name, long deadline, boolean duplicate) {}

  /** Streams start at 0 or 1, so neither waits. */
  @JsonProperty private long next = 1;

  @JsonProperty private List<Entry> waiting = new ArrayList<>();

  /** When the stream's state goes, unless a batch comes first. */
  @JsonProperty long idleDeadline;

  /** Adds a batch and returns those that may now go on, in order. */
  List<Entry> add(Entry entry, long committedSequence, JobConfig.Streams limits) {
    int place = waiting.size();
    while (place > 0 && waiting.get(place - 1).sequence() > entry.sequence()) {
      place--;
    }
    waiting.add(place, entry);
    next = Math.max(next, committedSequence + 1);
    if (entry.sequence() - next > limits.maxGap()) {
      next = entry.sequence();
    }
    List<Entry> released = release();
    while (waiting.stream().filter(held -> !held.duplicate()).count()
        > limits.maxWaitingBatches()) {
      next = waiting.get(0).sequence();
      released.addAll(release());
    }
    return released;
  }

  /** Gives up the gaps before every batch that has waited until {@code time}. */
  List<Entry> expire(long time) {
    for (Entry entry : waiting) {
      if (entry.deadline() <= time) {
        next = Math.max(next, entry.sequence());
      }
    }
    return release();
  }

  boolean hasWaiting() {
    return !waiting.isEmpty();
  }

  private List<Entry> release() {
    List<Entry> released = new ArrayList<>();
    while (!waiting.isEmpty() && waiting.get(0).sequence() <= next) {
      Entry entry = waiting.remove(0);
      next = Math.max(next, entry.sequence() + 1);
      released.add(entry);
    }
    return released;
  }
}
