package dev.firn.job.write;

import dev.firn.core.batch.BatchHeader;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.storage.WarehouseException;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;
import org.apache.iceberg.io.FileIO;
import org.jdbi.v3.core.JdbiException;

/** Finds the writer for a batch's table, and tells a broken table from a broken store. */
final class TableWriters implements AutoCloseable {
  private static final int MAX_TABLES = 1_000;

  /** The table takes no rows, though the store does. */
  static final class UnusableTableException extends Exception {
    private static final long serialVersionUID = 1;

    UnusableTableException(String message) {
      super(message);
    }
  }

  private final Catalog catalog;
  private final OpenFiles files;
  private final BufferAllocator allocator = new RootAllocator(1L << 30);
  private final Map<UUID, TableWriter> writers = new LinkedHashMap<>(16, 0.75f, true);

  TableWriters(Catalog catalog, OpenFiles files) {
    this.catalog = catalog;
    this.files = files;
  }

  TableWriter of(BatchHeader header) throws UnusableTableException {
    TableWriter writer = writers.get(header.tableId());
    if (writer == null || !writer.knowsSchema(header.schemaId())) {
      TableVersion table =
          openOrBlame(header)
              .orElseThrow(
                  () -> new UnusableTableException("Table " + header.table() + " was dropped"));
      forget(header.tableId());
      if (writers.size() == MAX_TABLES) {
        forget(writers.keySet().iterator().next());
      }
      writer = new TableWriter(table, files, allocator);
      writers.put(header.tableId(), writer);
    }
    return writer;
  }

  private Optional<TableVersion> openOrBlame(BatchHeader header) throws UnusableTableException {
    for (int attempt = 1; ; attempt++) {
      try {
        Optional<TableVersion> table = catalog.find(header.tableId());
        table.ifPresent(found -> probe(found.metadata().location() + "/data"));
        return table;
      } catch (JdbiException e) {
        throw e;
      } catch (RuntimeException e) {
        // S3 can fail some requests and serve others, so a probe that passes proves nothing.
        if (WarehouseException.isOutage(e)) {
          throw e;
        }
        // If this fails too, the store is down: the job restarts and the batch waits in the log.
        probe(catalog.warehouse().root() + "/_probes");
        if (attempt == 3) {
          throw new UnusableTableException("Cannot use table " + header.table() + ": " + e);
        }
      }
    }
  }

  /** Parquet opens its file only when it flushes, too late to set one batch aside. */
  private void probe(String directory) {
    FileIO io = catalog.warehouse().io();
    String location = directory + "/" + UUID.randomUUID() + ".probe";
    try (OutputStream out = io.newOutputFile(location).create()) {
      out.write(0);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    // A store that denies every read must not look like one broken table.
    long unused = io.newInputFile(location).getLength();
    io.deleteFile(location);
  }

  private void forget(UUID table) {
    TableWriter writer = writers.remove(table);
    if (writer != null) {
      writer.close();
    }
  }

  @Override
  public void close() {
    writers.values().forEach(TableWriter::close);
    allocator.close();
  }
}
