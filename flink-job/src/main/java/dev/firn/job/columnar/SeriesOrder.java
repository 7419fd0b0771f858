package dev.firn.job.columnar;

import com.google.common.collect.Comparators;
import dev.firn.core.columns.ByteValue;
import dev.firn.core.columns.Column;
import dev.firn.core.columns.RowBatch;
import dev.firn.core.columns.SeriesIndex;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The order of rows by a key of texts and a long. Rows are dealt out to their series, where they
 * mostly rise already, so that only the series themselves are compared.
 */
final class SeriesOrder {
  private static final Comparator<@Nullable ByteValue> LABELS =
      Comparator.nullsFirst(Comparator.naturalOrder());

  private static final class Series {
    final List<@Nullable ByteValue> labels;
    int rows;
    int end;

    Series(List<@Nullable ByteValue> labels) {
      this.labels = labels;
    }
  }

  private SeriesOrder() {}

  /** The indexes of the batch's rows, in order. */
  static int[] of(RowBatch rows, int[] key) {
    List<Series> all = new ArrayList<>();
    SeriesIndex<Series> index =
        new SeriesIndex<>(
            Arrays.copyOf(key, key.length - 1),
            labels -> {
              all.add(new Series(labels));
              return all.get(all.size() - 1);
            });
    for (int row = 0; row < rows.size(); row++) {
      index.of(rows, row).rows++;
    }
    all.sort(Comparator.comparing(series -> series.labels, Comparators.lexicographical(LABELS)));
    int start = 0;
    for (Series series : all) {
      series.end = start;
      start += series.rows;
    }
    int[] order = new int[rows.size()];
    for (int row = 0; row < rows.size(); row++) {
      order[index.of(rows, row).end++] = row;
    }
    Column numbers = rows.column(key[key.length - 1]);
    all.forEach(series -> sortByNumber(order, series.end - series.rows, series.end, numbers));
    return order;
  }

  @SuppressWarnings("ReferenceEquality")
  static int compare(RowBatch left, int leftRow, RowBatch right, int rightRow, int[] key) {
    for (int i = 0; i < key.length - 1; i++) {
      ByteValue one = left.column(key[i]).value(leftRow);
      ByteValue other = right.column(key[i]).value(rightRow);
      int order = one == other ? 0 : LABELS.compare(one, other);
      if (order != 0) {
        return order;
      }
    }
    int last = key[key.length - 1];
    return Long.compare(left.column(last).number(leftRow), right.column(last).number(rightRow));
  }

  private static void sortByNumber(int[] order, int from, int to, Column numbers) {
    for (int i = from + 1; i < to; i++) {
      if (numbers.number(order[i - 1]) > numbers.number(order[i])) {
        int[] sorted =
            Arrays.stream(order, from, to)
                .boxed()
                .sorted(Comparator.comparingLong(numbers::number))
                .mapToInt(Integer::intValue)
                .toArray();
        System.arraycopy(sorted, 0, order, from, sorted.length);
        return;
      }
    }
  }
}
