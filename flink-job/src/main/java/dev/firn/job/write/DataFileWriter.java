package dev.firn.job.write;

import dev.firn.core.columns.Column;
import dev.firn.job.columnar.ColumnarWriter;
import dev.firn.job.files.Dictionaries;
import dev.firn.job.files.ParquetFiles;
import java.io.Closeable;
import java.io.IOException;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.DataFiles;
import org.apache.iceberg.MetricsConfig;
import org.apache.iceberg.Schema;
import org.apache.iceberg.SortOrder;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.io.DataWriter;
import org.apache.iceberg.io.OutputFile;
import org.jspecify.annotations.Nullable;

/** Writes rows of loaded frames into one file: by column where it can, else by row. */
sealed interface DataFileWriter extends Closeable {
  void write(BatchLayout frame, int[] rows) throws IOException;

  long length();

  /** Describes the closed file. */
  DataFile describe();

  static DataFileWriter open(
      OutputFile file, TableMetadata table, BatchLayout first, @Nullable StructLike partition)
      throws IOException {
    Schema schema = first.fileSchema();
    if (first.hasOnlyVectors() && Column.suits(schema, table.properties())) {
      return new ByColumn(
          new ColumnarWriter(file, schema, table.properties()),
          DataFiles.builder(first.spec())
              .withPartition(partition)
              .withSortOrder(SortOrder.unsorted()),
          ParquetFiles.metrics(table, schema));
    }
    return new ByRow(
        ParquetFiles.writer(
            file,
            table,
            schema,
            first.spec(),
            partition,
            SortOrder.unsorted(),
            Dictionaries.chooseFor(schema, first.rowCount(), first::row)));
  }

  record ByColumn(ColumnarWriter writer, DataFiles.Builder description, MetricsConfig metrics)
      implements DataFileWriter {
    @Override
    public void write(BatchLayout frame, int[] rows) throws IOException {
      writer.write(frame.vectors(), rows);
    }

    @Override
    public long length() {
      return writer.length();
    }

    @Override
    public DataFile describe() {
      return writer.describe(description, metrics);
    }

    @Override
    public void close() throws IOException {
      writer.close();
    }
  }

  record ByRow(DataWriter<StructLike> writer) implements DataFileWriter {
    @Override
    public void write(BatchLayout frame, int[] rows) {
      for (int row : rows) {
        writer.write(frame.row(row));
      }
    }

    @Override
    public long length() {
      return writer.length();
    }

    @Override
    public DataFile describe() {
      return writer.toDataFile();
    }

    @Override
    public void close() throws IOException {
      writer.close();
    }
  }
}
