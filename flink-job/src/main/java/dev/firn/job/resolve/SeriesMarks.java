package dev.firn.job.resolve;

import com.google.common.math.LongMath;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.iceberg.DataOperations;
import org.apache.iceberg.TableMetadata;
import org.jspecify.annotations.Nullable;

/**
 * High-water marks for a table whose key is a series and a rising number, such as (run, name,
 * step). No row of a series is above its mark, so a key above it is new and needs no search.
 *
 * <p>Marks are only a cache. A missing one is read from the table, and all are dropped if anything
 * but their owner may have added rows.
 */
final class SeriesMarks {
  private static final int MAX_SERIES = 500_000;
  private static final Set<String> ADDING_NO_ROWS =
      Set.of(DataOperations.REPLACE, DataOperations.DELETE);

  /** The highest number of one series. */
  static final class Mark {
    private long inTable = Long.MIN_VALUE;
    private long incoming = Long.MIN_VALUE;

    /** Accounts for an incoming row if it is above all others, and says whether it is. */
    boolean riseTo(long number) {
      boolean rises = number > inTable && number > incoming;
      if (rises) {
        incoming = number;
      }
      return rises;
    }
  }

  private final Map<List<?>, Mark> marks = new HashMap<>();
  private long sequenceNumber = -1;

  static List<?> seriesOf(Object key) {
    return key instanceof List<?> values ? values.subList(0, values.size() - 1) : List.of();
  }

  static long numberOf(Object key) {
    Object last = key instanceof List<?> values ? values.get(values.size() - 1) : key;
    return ((Number) last).longValue();
  }

  /** Of two keys of one series. */
  static Object lower(Object key, Object other) {
    return numberOf(key) <= numberOf(other) ? key : other;
  }

  /** Starts a resolution. Until {@link #published}, the marks count as unreliable for the next. */
  void begin(TableMetadata table) {
    long harmless =
        table.snapshots().stream()
            .filter(snapshot -> snapshot.sequenceNumber() > sequenceNumber)
            .filter(snapshot -> ADDING_NO_ROWS.contains(snapshot.operation()))
            .count();
    if (sequenceNumber + harmless != table.lastSequenceNumber() || marks.size() > MAX_SERIES) {
      marks.clear();
    }
    sequenceNumber = Long.MIN_VALUE;
  }

  void published(TableMetadata table) {
    sequenceNumber = table.lastSequenceNumber();
    marks.values().forEach(mark -> mark.inTable = Math.max(mark.inTable, mark.incoming));
  }

  @Nullable Mark find(List<?> series) {
    return marks.get(series);
  }

  boolean knows(Object key) {
    return marks.containsKey(seriesOf(key));
  }

  boolean provesNew(Object key) {
    Mark mark = marks.get(seriesOf(key));
    return mark != null && numberOf(key) > mark.inTable;
  }

  /**
   * Starts a mark for the key's series, just below the key. Every row that the table has of the
   * series from that key on must then be shown; its older files need not be read.
   */
  Mark start(Object key) {
    Mark mark = new Mark();
    mark.inTable = LongMath.saturatedSubtract(numberOf(key), 1);
    marks.put(Arrays.asList(seriesOf(key).toArray()), mark);
    return mark;
  }

  void forget(List<?> series) {
    marks.remove(series);
  }

  /** Accounts for a row that is in the table. */
  void raise(Object key) {
    Mark mark = marks.get(seriesOf(key));
    if (mark != null) {
      mark.inTable = Math.max(mark.inTable, numberOf(key));
    }
  }

  /** Accounts for an incoming row, without making the others of its resolution look old. */
  void raiseOncePublished(Object key) {
    Mark mark = marks.get(seriesOf(key));
    if (mark != null) {
      mark.incoming = Math.max(mark.incoming, numberOf(key));
    }
  }
}
