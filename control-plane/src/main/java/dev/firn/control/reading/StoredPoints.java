package dev.firn.control.reading;

import static dev.firn.core.columns.MetricColumns.NAME;
import static dev.firn.core.columns.MetricColumns.RUN;
import static dev.firn.core.columns.MetricColumns.STEP;
import static dev.firn.core.columns.MetricColumns.VALUE;

import com.google.common.base.Suppliers;
import dev.firn.control.history.DeletedRows;
import dev.firn.control.history.TableSnapshot;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.columns.ByteValue;
import dev.firn.core.columns.Column;
import dev.firn.core.columns.ColumnarReader;
import dev.firn.core.columns.MetricColumns;
import dev.firn.core.columns.RowBatch;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.deletes.PositionDeleteIndex;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.expressions.Expressions;
import org.apache.iceberg.io.FileIO;
import org.apache.iceberg.io.InputFile;
import org.apache.iceberg.types.Types.NestedField;
import org.jspecify.annotations.Nullable;

/** The points that a request asks for in one version of a metrics table. It can be read again. */
final class StoredPoints {
  /** Up to this much of the first reading is kept, which spares the files a second. */
  private static final int MAX_KEPT_BYTES = 16 << 20;

  private static final int[] ALL_ROWS = IntStream.range(0, ColumnarReader.BATCH_ROWS).toArray();
  private static final int BYTES_PER_POINT = 40;
  private static final int BYTES_PER_BATCH = 600;

  private final FileIO io;
  private final List<NestedField> columns;
  private final Set<ByteValue> run;
  private final Set<ByteValue> names;
  private final HistoryRequest request;
  private final Expression bounds;
  private final List<FileScanTask> files;
  private final Runnable checkTime;
  private final int[] matches = new int[ColumnarReader.BATCH_ROWS];
  private @Nullable List<RowBatch> kept;
  private long bytesRead;

  /** {@code checkTime} is run between batches, and ends the reading by throwing. */
  StoredPoints(
      Catalog catalog, TableVersion table, String run, HistoryRequest request, Runnable checkTime) {
    columns = MetricColumns.withTime(table);
    this.io = catalog.warehouse().io();
    this.run = Set.of(ByteValue.of(run));
    this.names = request.names().stream().map(ByteValue::of).collect(Collectors.toSet());
    this.request = request;
    this.checkTime = checkTime;
    bounds =
        Expressions.and(
            Expressions.equal("run_id", run),
            names.isEmpty() ? Expressions.alwaysTrue() : Expressions.in("name", request.names()),
            Expressions.greaterThanOrEqual("step", request.startStep()),
            Expressions.lessThanOrEqual("step", request.endStep()));
    files =
        new TableSnapshot(table, table.metadata().currentSnapshot(), table.schema())
            .plan(catalog, bounds);
  }

  /** Gives the points in no order. Each has a value. */
  void read(Consumer<RowBatch> visitor) {
    if (kept != null && bytesRead <= MAX_KEPT_BYTES) {
      kept.forEach(visitor);
      return;
    }
    List<RowBatch> batches = new ArrayList<>();
    for (FileScanTask task : files) {
      try {
        read(task, visitor.andThen(points -> keep(points, batches)));
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
    kept = batches;
  }

  private void keep(RowBatch points, List<RowBatch> batches) {
    bytesRead += BYTES_PER_BATCH + (long) BYTES_PER_POINT * points.size() + points.valueBytes();
    if (bytesRead <= MAX_KEPT_BYTES) {
      batches.add(points);
    } else {
      batches.clear();
    }
  }

  /** Most rows are of other series, and then only their labels are decoded. */
  private void read(FileScanTask task, Consumer<RowBatch> visitor) throws IOException {
    checkTime.run();
    Supplier<PositionDeleteIndex> deleted = Suppliers.memoize(() -> DeletedRows.of(io, task));
    InputFile file = io.newInputFile(task.file().location(), task.file().fileSizeInBytes());
    try (ColumnarReader reader = new ColumnarReader(file, columns, bounds)) {
      while (reader.skipToNext()) {
        checkTime.run();
        int count = reader.rows().size();
        System.arraycopy(ALL_ROWS, 0, matches, 0, count);
        count = retain(count, reader.load(RUN), run);
        if (count > 0 && !names.isEmpty()) {
          count = retain(count, reader.load(NAME), names);
        }
        if (count > 0) {
          reader.loadAll();
          count = retainLive(count, reader, deleted.get());
          RowBatch points = new RowBatch(columns, count);
          points.select(reader.rows(), matches, 0, count);
          visitor.accept(points);
        }
      }
    }
  }

  /** Of the first {@link #matches}, keeps those with a wanted label, and gives their number. */
  @SuppressWarnings("ReferenceEquality") // Rows that stand together mostly share one object.
  private int retain(int count, Column labels, Set<ByteValue> wanted) {
    int retained = 0;
    ByteValue last = null;
    boolean isWanted = false;
    for (int i = 0; i < count; i++) {
      ByteValue label = labels.value(matches[i]);
      if (label != last) {
        last = label;
        isWanted = label != null && wanted.contains(label);
      }
      if (isWanted) {
        matches[retained++] = matches[i];
      }
    }
    return retained;
  }

  private int retainLive(int count, ColumnarReader reader, PositionDeleteIndex deleted) {
    RowBatch rows = reader.rows();
    int retained = 0;
    for (int i = 0; i < count; i++) {
      int row = matches[i];
      long step = rows.column(STEP).number(row);
      if (step >= request.startStep()
          && step <= request.endStep()
          && !rows.column(NAME).isNull(row)
          && !rows.column(STEP).isNull(row)
          && !rows.column(VALUE).isNull(row)
          && !deleted.isDeleted((long) reader.position() + row)) {
        matches[retained++] = row;
      }
    }
    return retained;
  }
}
