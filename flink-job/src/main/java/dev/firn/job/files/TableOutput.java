package dev.firn.job.files;

import dev.firn.core.catalog.TableVersion;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.PartitionKey;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.SortOrder;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.io.DataWriter;
import org.apache.iceberg.io.FileIO;
import org.apache.iceberg.types.Comparators;
import org.jspecify.annotations.Nullable;

/** Writes any number of rows into a table's partitions with one file open at a time. */
public final class TableOutput implements Closeable {
  private static final long MAX_FILE_BYTES = 128L << 20;
  private static final int MAX_FILE_ROWS = 20_000_000;

  private final FileIO io;
  private final TableVersion table;
  private final PartitionSpec spec;
  private final PartitionKey partition;
  private final RowSorter byPartition;
  private final List<DataFile> files = new ArrayList<>();
  private @Nullable DataWriter<StructLike> writer;
  private @Nullable PartitionKey openPartition;
  private int rowsInFile;

  public TableOutput(FileIO io, TableVersion table) throws IOException {
    this.io = io;
    this.table = table;
    spec = table.metadata().spec();
    partition = new PartitionKey(spec, table.schema());
    PartitionKey other = partition.copy();
    Comparator<StructLike> order = Comparators.forType(spec.partitionType());
    byPartition =
        new RowSorter(
            table.schema(),
            (left, right) -> {
              partition.partition(left);
              other.partition(right);
              return order.compare(partition, other);
            });
  }

  public void add(StructLike row) throws IOException {
    if (spec.isUnpartitioned()) {
      write(row);
    } else {
      byPartition.add(row);
    }
  }

  public List<DataFile> finish() throws IOException {
    for (Iterator<StructLike> rows = byPartition.sorted(); rows.hasNext(); ) {
      write(rows.next());
    }
    closeFile();
    return files;
  }

  private void write(StructLike row) throws IOException {
    partition.partition(row);
    if (writer == null || !partition.equals(openPartition) || isFull(writer)) {
      closeFile();
      openPartition = partition.copy();
      writer =
          ParquetFiles.writer(
              ParquetFiles.newFile(io, table.metadata(), ""),
              table.metadata(),
              table.schema(),
              spec,
              spec.isUnpartitioned() ? null : openPartition,
              SortOrder.unsorted(),
              Map.of());
    }
    writer.write(row);
    rowsInFile++;
  }

  private boolean isFull(DataWriter<StructLike> file) {
    return rowsInFile % 1_000 == 0
        && (rowsInFile >= MAX_FILE_ROWS || file.length() > MAX_FILE_BYTES);
  }

  private void closeFile() throws IOException {
    DataWriter<StructLike> open = writer;
    if (open != null) {
      writer = null;
      rowsInFile = 0;
      open.close();
      files.add(open.toDataFile());
    }
  }

  @Override
  public void close() throws IOException {
    try (byPartition) {
      closeFile();
    }
  }
}
