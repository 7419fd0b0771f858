package dev.firn.job.resolve;

import com.google.common.collect.Iterables;
import dev.firn.core.columns.ByteValue;
import dev.firn.core.columns.Column;
import dev.firn.core.columns.ColumnarReader;
import dev.firn.core.columns.RowBatch;
import dev.firn.core.columns.SeriesIndex;
import dev.firn.job.files.FileIndex;
import dev.firn.job.files.ParquetFiles;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.types.Types.NestedField;
import org.jspecify.annotations.Nullable;

/**
 * Finds out whether each incoming row is above all others of its series. That is the usual case,
 * and then no key is repeated, so none has to be built, kept or searched for.
 */
final class RisingSeries {
  /** With more new series than this allows, the search by passes is left to bound the memory. */
  private static final int MAX_STARTED_VALUES = 500_000;

  private final FileIndex index;
  private final Keys keys;
  private final List<NestedField> key;
  private final SeriesMarks marks;
  private final SeriesIndex<Series> incomingSeries;

  /** By series, the first key of those that had no mark. Their new marks are still unproven. */
  private final Map<List<?>, Object> started = new HashMap<>();

  private static final class Series {
    final List<@Nullable ByteValue> labels;
    SeriesMarks.@Nullable Mark mark;

    Series(List<@Nullable ByteValue> labels) {
      this.labels = labels;
    }
  }

  RisingSeries(FileIndex index, Keys keys, SeriesMarks marks) {
    this.index = index;
    this.keys = keys;
    this.key = keys.schema().columns();
    this.marks = marks;
    incomingSeries = new SeriesIndex<>(IntStream.range(0, key.size() - 1).toArray(), Series::new);
  }

  /**
   * Raises the marks as it reads.
   *
   * @param earlier all files with rows that an incoming one could replace or lose to
   */
  boolean continueIn(List<DataFile> incoming, Iterable<DataFile> earlier) {
    boolean rising = incoming.stream().allMatch(this::continueIn) && !reachStarted(earlier);
    if (!rising) {
      started.keySet().forEach(marks::forget);
    }
    return rising;
  }

  private boolean continueIn(DataFile file) {
    try (ColumnarReader reader = new ColumnarReader(index.open(file), key)) {
      while (reader.next()) {
        if (!continueIn(reader.rows()) || (long) started.size() * key.size() > MAX_STARTED_VALUES) {
          return false;
        }
      }
      return true;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private boolean continueIn(RowBatch rows) {
    Column numbers = rows.column(key.size() - 1);
    for (int row = 0; row < rows.size(); row++) {
      Series series = incomingSeries.of(rows, row);
      if (series.mark == null) {
        series.mark = markOf(series.labels, numbers.number(row));
      }
      if (!series.mark.riseTo(numbers.number(row))) {
        return false;
      }
    }
    return true;
  }

  private SeriesMarks.Mark markOf(List<@Nullable ByteValue> labels, long number) {
    List<@Nullable Object> parts = new ArrayList<>();
    for (ByteValue label : labels) {
      parts.add(label == null ? null : label.toString());
    }
    parts.add(number);
    Object first = labels.isEmpty() ? number : parts;
    SeriesMarks.Mark known = marks.find(SeriesMarks.seriesOf(first));
    if (known != null) {
      return known;
    }
    started.put(SeriesMarks.seriesOf(first), first);
    return marks.start(first);
  }

  /** Whether a file has a row of a started series, from its first key on. */
  private boolean reachStarted(Iterable<DataFile> files) {
    if (started.isEmpty()) {
      return false;
    }
    Predicate<DataFile> relevant = keys.filesThatMayReach(started.values());
    Expression rowGroups = keys.startingLike(started.values());
    return Iterables.any(files, file -> relevant.test(file) && reachStarted(file, rowGroups));
  }

  private boolean reachStarted(DataFile file, Expression rowGroups) {
    AtomicBoolean reached = new AtomicBoolean();
    ParquetFiles.scan(
        index.open(file),
        keys.schema(),
        rowGroups,
        (row, position) -> {
          Object found = keys.of(row);
          Object first = started.get(SeriesMarks.seriesOf(found));
          if (first != null && SeriesMarks.numberOf(found) >= SeriesMarks.numberOf(first)) {
            reached.set(true);
          }
        });
    return reached.get();
  }
}
