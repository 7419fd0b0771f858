package dev.firn.control.export.write;

import dev.firn.control.history.DeletedRows;
import dev.firn.control.history.TableSnapshot;
import dev.firn.core.catalog.Catalog;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Iterator;
import java.util.NoSuchElementException;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.Schema;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.data.parquet.InternalReader;
import org.apache.iceberg.deletes.PositionDeleteIndex;
import org.apache.iceberg.expressions.Expressions;
import org.apache.iceberg.io.CloseableIterable;
import org.apache.iceberg.io.CloseableIterator;
import org.apache.iceberg.io.FileIO;
import org.apache.iceberg.parquet.Parquet;
import org.jspecify.annotations.Nullable;

/** A snapshot's live rows, read by field id, one row group of one file at a time. */
public final class TableRows implements Iterator<StructLike>, Closeable {
  private final FileIO io;
  private final Schema schema;
  private final Iterator<FileScanTask> files;
  private CloseableIterator<StructLike> rows = CloseableIterator.empty();
  private PositionDeleteIndex deleted = PositionDeleteIndex.empty();
  private long position;
  private @Nullable StructLike pending;

  public TableRows(Catalog catalog, TableSnapshot table) {
    io = catalog.warehouse().io();
    schema = table.schema();
    files = table.plan(catalog, Expressions.alwaysTrue()).iterator();
  }

  @Override
  public boolean hasNext() {
    if (pending == null) {
      pending = read();
    }
    return pending != null;
  }

  @Override
  public StructLike next() {
    StructLike row = pending == null ? read() : pending;
    if (row == null) {
      throw new NoSuchElementException();
    }
    pending = null;
    return row;
  }

  private @Nullable StructLike read() {
    while (true) {
      while (rows.hasNext()) {
        StructLike row = rows.next();
        if (!deleted.isDeleted(position++)) {
          return row;
        }
      }
      if (!files.hasNext()) {
        return null;
      }
      open(files.next());
    }
  }

  private void open(FileScanTask task) {
    close();
    deleted = DeletedRows.of(io, task);
    position = 0;
    CloseableIterable<StructLike> file =
        Parquet.read(io.newInputFile(task.file().location()))
            .project(schema)
            .createReaderFunc(fileSchema -> InternalReader.create(schema, fileSchema))
            .build();
    rows = file.iterator();
  }

  @Override
  public void close() {
    try {
      rows.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
