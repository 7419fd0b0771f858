package dev.firn.job.columnar;

import dev.firn.core.columns.ColumnarReader;
import dev.firn.core.columns.RowBatch;
import java.io.IOException;
import java.util.List;
import java.util.PriorityQueue;
import org.apache.iceberg.types.Types.NestedField;
import org.jspecify.annotations.Nullable;

/** Merges runs that are in {@link SeriesOrder}, copying each stretch of one run in a piece. */
final class SeriesMerge implements Batches {
  private final int[] key;
  private final RowBatch out;
  private final PriorityQueue<Cursor> cursors;

  /** A run's place in its current batch, which is never at the end. */
  private static final class Cursor {
    final Batches run;
    final RowBatch rows;
    int row;

    Cursor(Batches run, RowBatch rows) {
      this.run = run;
      this.rows = rows;
    }
  }

  SeriesMerge(List<NestedField> columns, int[] key, List<Batches> runs) throws IOException {
    this.key = key;
    out = new RowBatch(columns, ColumnarReader.BATCH_ROWS);
    cursors = new PriorityQueue<>((left, right) -> compare(left, left.row, right));
    for (Batches run : runs) {
      advance(run);
    }
  }

  /** A batch ends with any run's, or it could keep the large values of many alive. */
  @Override
  public @Nullable RowBatch next() throws IOException {
    out.clear();
    while (!cursors.isEmpty() && out.room() > 0) {
      Cursor least = cursors.remove();
      int end = endOfStretch(least, Math.min(least.rows.size(), least.row + out.room()));
      out.add(least.rows, least.row, end - least.row);
      least.row = end;
      if (end == least.rows.size()) {
        advance(least.run);
        break;
      }
      cursors.add(least);
    }
    return out.size() == 0 ? null : out;
  }

  /** Where the run passes the next one, or the limit. The steps double, and then halve. */
  private int endOfStretch(Cursor least, int limit) {
    Cursor next = cursors.peek();
    if (next == null) {
      return limit;
    }
    int last = least.row;
    int step = 1;
    for (; last + step < limit && compare(least, last + step, next) <= 0; step *= 2) {
      last += step;
    }
    for (step /= 2; step > 0; step /= 2) {
      if (last + step < limit && compare(least, last + step, next) <= 0) {
        last += step;
      }
    }
    return last + 1;
  }

  private int compare(Cursor left, int row, Cursor right) {
    return SeriesOrder.compare(left.rows, row, right.rows, right.row, key);
  }

  private void advance(Batches run) throws IOException {
    for (RowBatch rows = run.next(); rows != null; rows = run.next()) {
      if (rows.size() > 0) {
        cursors.add(new Cursor(run, rows));
        return;
      }
    }
  }
}
