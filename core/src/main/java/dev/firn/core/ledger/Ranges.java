package dev.firn.core.ledger;

import com.fasterxml.jackson.annotation.JsonCreator;
import com.fasterxml.jackson.annotation.JsonValue;
import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import com.google.common.collect.TreeRangeSet;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A mutable set of offsets or sequences. Its text form is Postgres's {@code int8multirange}. */
public final class Ranges {
  private static final Pattern RANGE = Pattern.compile("\\[(\\d+),(\\d+)\\)");

  private final RangeSet<Long> set = TreeRangeSet.create();

  /** The numbers from {@code start} up to, but without, {@code end}. */
  public record Span(long start, long end) {}

  @JsonCreator
  public static Ranges parse(String text) {
    Ranges ranges = new Ranges();
    Matcher matcher = RANGE.matcher(text);
    while (matcher.find()) {
      ranges.addSpan(Long.parseLong(matcher.group(1)), Long.parseLong(matcher.group(2)));
    }
    return ranges;
  }

  public void add(long value) {
    addSpan(value, value + 1);
  }

  public void addSpan(long start, long end) {
    set.add(Range.closedOpen(start, end));
  }

  public void addAll(Ranges other) {
    set.addAll(other.set);
  }

  public void removeAll(Ranges other) {
    set.removeAll(other.set);
  }

  public boolean isEmpty() {
    return set.isEmpty();
  }

  public boolean contains(long value) {
    return set.contains(value);
  }

  public boolean containsAll(Ranges other) {
    return set.enclosesAll(other.set);
  }

  public boolean intersects(Ranges other) {
    return other.set.asRanges().stream().anyMatch(set::intersects);
  }

  /** The lowest number from {@code start} on that is not in the set. */
  public long firstMissingFrom(long start) {
    Range<Long> run = set.rangeContaining(start);
    return run == null ? start : run.upperEndpoint();
  }

  /** One more than the highest number in the set, or 0. */
  public long end() {
    return set.isEmpty() ? 0 : set.span().upperEndpoint();
  }

  public List<Span> spans() {
    return set.asRanges().stream()
        .map(range -> new Span(range.lowerEndpoint(), range.upperEndpoint()))
        .toList();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Ranges ranges && set.equals(ranges.set);
  }

  @Override
  public int hashCode() {
    return set.hashCode();
  }

  @JsonValue
  @Override
  public String toString() {
    return spans().stream()
        .map(span -> "[" + span.start() + "," + span.end() + ")")
        .collect(Collectors.joining(",", "{", "}"));
  }
}
