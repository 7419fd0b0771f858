package dev.firn.job.maintain;

import com.google.common.io.Closer;
import dev.firn.core.catalog.TableKey;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.columns.Column;
import dev.firn.core.columns.ColumnarReader;
import dev.firn.core.columns.RowBatch;
import dev.firn.job.columnar.Batches;
import dev.firn.job.columnar.ColumnarWriter;
import dev.firn.job.columnar.SeriesSorter;
import dev.firn.job.files.FileIndex;
import dev.firn.job.files.LiveFile;
import dev.firn.job.files.ParquetFiles;
import dev.firn.job.files.TableFiles;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.DataFiles;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.types.Types.NestedField;
import org.roaringbitmap.RoaringBitmap;

/**
 * Does what {@link Rewrite} does, for flat tables of series and those without a key. It makes no
 * object for a row, so it is several times as fast and does not lengthen garbage collections.
 */
final class ColumnarRewrite implements Copy {
  /** A merge holds a batch of every column of each input. */
  private static final int MAX_COLUMNS = 100;

  private final FileIndex index;
  private final TableVersion table;
  private final List<LiveFile> inputs;
  private final List<NestedField> withOrigin;
  private final Origins origins;

  ColumnarRewrite(FileIndex index, TableFiles files, List<DataFile> inputs) throws IOException {
    this.index = index;
    this.table = files.table();
    this.inputs = inputs.stream().map(files::live).toList();
    withOrigin = LiveFile.withOrigin(table.schema().columns()).columns();
    origins = new Origins(this.inputs);
  }

  static boolean suits(TableVersion table) {
    return table.schema().columns().size() <= MAX_COLUMNS
        && Column.suits(table.schema(), table.metadata().properties())
        && (!table.keyed() || TableKey.isTextsAndLong(table.keyColumns()));
  }

  @Override
  public DataFile write() throws IOException {
    TableMetadata metadata = table.metadata();
    ColumnarWriter writer =
        new ColumnarWriter(
            ParquetFiles.newFile(index.io(), metadata, ""), table.schema(), metadata.properties());
    try (writer;
        Closer readers = Closer.create()) {
      if (table.keyed()) {
        copy(byKey(readers), writer);
      } else {
        for (int input = 0; input < inputs.size(); input++) {
          try (ColumnarReader reader = open(input)) {
            copy(liveRows(input, reader), writer);
          }
        }
      }
    }
    DataFile first = inputs.get(0).file();
    PartitionSpec spec = metadata.spec(first.specId());
    return writer.describe(
        DataFiles.builder(spec)
            .withPartition(spec.isUnpartitioned() ? null : first.partition())
            .withSortOrder(metadata.sortOrder()),
        ParquetFiles.metrics(metadata, table.schema()));
  }

  private void copy(Batches batches, ColumnarWriter writer) throws IOException {
    for (RowBatch rows = batches.next(); rows != null; rows = batches.next()) {
      ParquetFiles.checkNotCancelled(0);
      writer.write(rows);
      Column origin = rows.column(withOrigin.size() - 1);
      for (int row = 0; row < rows.size(); row++) {
        origins.add(origin.number(row));
      }
    }
  }

  private Batches byKey(Closer readers) throws IOException {
    List<Integer> ids = withOrigin.stream().map(NestedField::fieldId).toList();
    int[] key = table.keyColumns().stream().mapToInt(one -> ids.indexOf(one.fieldId())).toArray();
    long rows = inputs.stream().mapToLong(LiveFile::rowCount).sum();
    SeriesSorter sorter = readers.register(new SeriesSorter(withOrigin, key, rows));
    int sorted = table.metadata().sortOrder().orderId();
    for (int input = 0; input < inputs.size(); input++) {
      DataFile file = inputs.get(input).file();
      if (Objects.equals(file.sortOrderId(), sorted)
          && file.recordCount() > ColumnarReader.BATCH_ROWS) {
        sorter.addSorted(liveRows(input, readers.register(open(input))));
        continue;
      }
      try (ColumnarReader reader = open(input)) {
        sorter.addAll(liveRows(input, reader));
      }
    }
    return sorter.sorted();
  }

  private ColumnarReader open(int input) throws IOException {
    return new ColumnarReader(index.open(inputs.get(input).file()), withOrigin);
  }

  private Batches liveRows(int input, ColumnarReader reader) {
    RoaringBitmap dead = inputs.get(input).dead();
    int[] live = new int[ColumnarReader.BATCH_ROWS];
    return () -> {
      if (!reader.next()) {
        return null;
      }
      RowBatch rows = reader.rows();
      Column origin = rows.column(withOrigin.size() - 1);
      int count = 0;
      for (int row = 0; row < rows.size(); row++) {
        int position = reader.position() + row;
        origin.setNumber(row, LiveFile.origin(input, position));
        if (!dead.contains(position)) {
          live[count++] = row;
        }
      }
      if (count < rows.size()) {
        rows.select(rows, live, 0, count);
      }
      return rows;
    };
  }

  @Override
  public RoaringBitmap deletedSince(TableFiles now, DataFile output) throws IOException {
    return origins.deletedSince(now, output);
  }

  @Override
  public void close() throws IOException {
    origins.close();
  }
}
