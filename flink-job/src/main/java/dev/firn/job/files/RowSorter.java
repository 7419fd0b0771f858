package dev.firn.job.files;

import static org.apache.iceberg.Files.localInput;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.Iterators;
import com.google.common.collect.ListMultimap;
import com.google.common.io.Closer;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.firn.core.storage.SyncedFileIo;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import org.apache.iceberg.Schema;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.TableProperties;
import org.apache.iceberg.data.parquet.InternalWriter;
import org.apache.iceberg.io.FileAppender;
import org.apache.iceberg.parquet.Parquet;
import org.apache.iceberg.types.Comparators;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;

/** Sorts rows in bounded memory, spilling sorted runs to a temporary directory. */
public final class RowSorter implements Closeable {
  /** Each garbage collection copies the buffered rows while requests wait, so they are few. */
  private static final long MAX_BUFFERED_BYTES = 10L << 20;

  private static final int MAX_MERGED_SPILLS = 250;
  private static final int BYTES_PER_OBJECT = 28;

  private final Schema schema;
  private final Comparator<StructLike> order;
  private final Path directory;
  private final List<Iterator<StructLike>> runs = new ArrayList<>();
  private final Closer readers = Closer.create();
  private final List<StructLike> buffer = new ArrayList<>();

  /** By how many merges their rows have been through. */
  private final ListMultimap<Integer, Path> spills = ArrayListMultimap.create();

  private final long maxBufferedBytes;
  private final int maxMergedSpills;
  private long bufferedBytes;

  public RowSorter(Schema schema, Comparator<StructLike> order) throws IOException {
    this(schema, order, MAX_BUFFERED_BYTES, MAX_MERGED_SPILLS);
  }

  RowSorter(Schema schema, Comparator<StructLike> order, long maxBufferedBytes, int maxMergedSpills)
      throws IOException {
    this.maxBufferedBytes = maxBufferedBytes;
    this.maxMergedSpills = maxMergedSpills;
    this.schema = schema;
    this.order = order;
    this.directory = Files.createTempDirectory("firn-sort");
    readers.register(
        () -> MoreFiles.deleteRecursively(directory, RecursiveDeleteOption.ALLOW_INSECURE));
  }

  /** The order of these columns, nulls first, in rows of this schema. */
  public static Comparator<StructLike> by(List<Types.NestedField> columns, Schema schema) {
    Comparator<StructLike> order = null;
    for (Types.NestedField column : columns) {
      int position = schema.columns().indexOf(schema.findField(column.fieldId()));
      Comparator<StructLike> byColumn =
          Comparator.comparing(
              row -> row.get(position, Object.class),
              Comparator.nullsFirst(Comparators.<Object>forType(column.type().asPrimitiveType())));
      order = order == null ? byColumn : order.thenComparing(byColumn);
    }
    return Objects.requireNonNull(order);
  }

  public void add(StructLike row) throws IOException {
    buffer.add(row);
    bufferedBytes += estimateBytes(row);
    if (bufferedBytes > maxBufferedBytes) {
      buffer.sort(order);
      spill(buffer.iterator(), 0);
      buffer.clear();
      bufferedBytes = 0;
    }
  }

  /** Adds rows that are in order already. They are read only during the merge. */
  public void addSorted(Iterator<StructLike> rows) {
    runs.add(rows);
  }

  public Iterator<StructLike> sorted() {
    buffer.sort(order);
    runs.add(buffer.iterator());
    runs.addAll(read(spills.values(), readers));
    return Iterators.mergeSorted(runs, order);
  }

  private List<Iterator<StructLike>> read(Collection<Path> files, Closer closer) {
    List<Iterator<StructLike>> rows = new ArrayList<>();
    for (Path file : files) {
      rows.add(closer.register(ParquetFiles.read(localInput(file.toFile()), schema)).iterator());
    }
    return rows;
  }

  private void spill(Iterator<StructLike> rows, int level) throws IOException {
    Path file = directory.resolve(UUID.randomUUID() + ".parquet");
    // A merge holds one row group of every run, so these are small.
    try (FileAppender<StructLike> out =
        WithoutHadoopDefaults.make(() -> Parquet.write(SyncedFileIo.scratch(file)))
            .schema(schema)
            .set(TableProperties.PARQUET_COMPRESSION, "uncompressed")
            .set(TableProperties.PARQUET_ROW_GROUP_SIZE_BYTES, Integer.toString(128 << 10))
            .set(TableProperties.PARQUET_ROW_GROUP_CHECK_MIN_RECORD_COUNT, "10")
            .createWriterFunc(InternalWriter::createWriter)
            .build()) {
      for (long count = 0; rows.hasNext(); count++) {
        ParquetFiles.checkNotCancelled(count);
        out.add(rows.next());
      }
    }
    spills.put(level, file);
    if (spills.get(level).size() == maxMergedSpills) {
      List<Path> full = spills.removeAll(level);
      try (Closer closer = Closer.create()) {
        spill(Iterators.mergeSorted(read(full, closer), order), level + 1);
      }
      for (Path merged : full) {
        Files.delete(merged);
      }
    }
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
      bytes += elements.stream().mapToLong(RowSorter::estimateBytes).sum();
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
