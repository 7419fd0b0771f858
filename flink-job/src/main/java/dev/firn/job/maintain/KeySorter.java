package dev.firn.job.maintain;

import com.google.common.collect.Iterators;
import com.google.common.io.Closer;
import dev.firn.core.catalog.TableVersion;
import dev.firn.job.files.ParquetFiles;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.iceberg.Files;
import org.apache.iceberg.Schema;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.TableProperties;
import org.apache.iceberg.data.parquet.InternalWriter;
import org.apache.iceberg.io.FileAppender;
import org.apache.iceberg.parquet.Parquet;
import org.apache.iceberg.types.Comparators;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;

/** Sorts rows by key in bounded memory, spilling sorted runs to a local directory. */
final class KeySorter implements Closeable {
  private static final long MAX_BUFFERED_BYTES = 64L << 20;
  private static final int BYTES_PER_OBJECT = 28;

  private final Schema schema;
  private final Comparator<StructLike> byKey;
  private final Path directory;
  private final List<Iterator<StructLike>> runs = new ArrayList<>();
  private final Closer readers = Closer.create();
  private final List<StructLike> buffer = new ArrayList<>();
  private final List<Path> spills = new ArrayList<>();
  private long bufferedBytes;

  /** The rows have the table's columns first, and may have more after them. */
  KeySorter(TableVersion table, Schema schema, Path directory) {
    this.schema = schema;
    this.directory = directory;
    Comparator<StructLike> order = null;
    for (Types.NestedField column : table.keyColumns()) {
      int position = table.schema().columns().indexOf(column);
      Comparator<StructLike> byColumn =
          Comparator.comparing(
              row -> row.get(position, Object.class),
              Comparators.<Object>forType(column.type().asPrimitiveType()));
      order = order == null ? byColumn : order.thenComparing(byColumn);
    }
    byKey = Objects.requireNonNull(order);
  }

  void add(StructLike row) throws IOException {
    buffer.add(row);
    bufferedBytes += estimateBytes(row);
    if (bufferedBytes > MAX_BUFFERED_BYTES) {
      spill();
    }
  }

  /** Adds rows that are in key order already. They are read only during the merge. */
  void addSorted(Iterator<StructLike> rows) {
    runs.add(rows);
  }

  Iterator<StructLike> sorted() {
    buffer.sort(byKey);
    runs.add(buffer.iterator());
    for (Path spill : spills) {
      runs.add(
          readers.register(ParquetFiles.read(Files.localInput(spill.toFile()), schema)).iterator());
    }
    return Iterators.mergeSorted(runs, byKey);
  }

  private void spill() throws IOException {
    buffer.sort(byKey);
    Path file = directory.resolve("run-" + spills.size() + ".parquet");
    // The merge holds one row group of every run, so these are small.
    try (FileAppender<StructLike> out =
        Parquet.write(Files.localOutput(file.toFile()))
            .schema(schema)
            .set(TableProperties.PARQUET_COMPRESSION, "uncompressed")
            .set(TableProperties.PARQUET_ROW_GROUP_SIZE_BYTES, Integer.toString(512 << 10))
            .createWriterFunc(InternalWriter::createWriter)
            .build()) {
      out.addAll(buffer);
    }
    spills.add(file);
    buffer.clear();
    bufferedBytes = 0;
  }

  private static long estimateBytes(@Nullable Object value) {
    long bytes = BYTES_PER_OBJECT;
    if (value instanceof StructLike row) {
      for (int i = 0; i < row.size(); i++) {
        bytes += estimateBytes(row.get(i, Object.class));
      }
    } else if (value instanceof CharSequence text) {
      bytes += BYTES_PER_OBJECT + 2L * text.length();
    } else if (value instanceof ByteBuffer binary) {
      bytes += BYTES_PER_OBJECT + binary.capacity();
    } else if (value instanceof Collection<?> elements) {
      bytes += elements.stream().mapToLong(KeySorter::estimateBytes).sum();
    } else if (value instanceof Map<?, ?> map) {
      bytes += estimateBytes(map.keySet()) + estimateBytes(map.values());
    }
    return bytes;
  }

  @Override
  public void close() throws IOException {
    readers.close();
  }
}
