package dev.firn.core.ledger;

import com.fasterxml.jackson.annotation.JsonCreator;
import com.fasterxml.jackson.annotation.JsonValue;
import java.util.Collections;
import java.util.Map;
import java.util.TreeMap;

/** A mutable set of log records. */
public final class LogOffsets {
  private final Map<Integer, Ranges> partitions = new TreeMap<>();

  @JsonCreator(mode = JsonCreator.Mode.DELEGATING)
  public static LogOffsets of(Map<Integer, Ranges> partitions) {
    LogOffsets offsets = new LogOffsets();
    partitions.forEach((partition, ranges) -> offsets.partition(partition).addAll(ranges));
    return offsets;
  }

  /** Every record before the given end offset of each partition. */
  public static LogOffsets before(Map<Integer, Long> endOffsets) {
    LogOffsets offsets = new LogOffsets();
    endOffsets.forEach((partition, end) -> offsets.partition(partition).addSpan(0, end));
    return offsets;
  }

  public void add(LogOffset record) {
    partition(record.partition()).add(record.offset());
  }

  public void addAll(LogOffsets other) {
    other.partitions.forEach((partition, ranges) -> partition(partition).addAll(ranges));
  }

  public boolean isEmpty() {
    return partitions.values().stream().allMatch(Ranges::isEmpty);
  }

  public boolean contains(LogOffset record) {
    return in(record.partition()).contains(record.offset());
  }

  public boolean containsAll(LogOffsets other) {
    return other.partitions.entrySet().stream()
        .allMatch(entry -> in(entry.getKey()).containsAll(entry.getValue()));
  }

  public boolean intersects(LogOffsets other) {
    return other.partitions.entrySet().stream()
        .anyMatch(entry -> in(entry.getKey()).intersects(entry.getValue()));
  }

  /** The offsets of one partition, not to be changed. */
  public Ranges in(int partition) {
    Ranges ranges = partitions.get(partition);
    return ranges == null ? new Ranges() : ranges;
  }

  @JsonValue
  public Map<Integer, Ranges> byPartition() {
    return Collections.unmodifiableMap(partitions);
  }

  private Ranges partition(int partition) {
    return partitions.computeIfAbsent(partition, unused -> new Ranges());
  }

  @Override
  public String toString() {
    return partitions.toString();
  }
}
