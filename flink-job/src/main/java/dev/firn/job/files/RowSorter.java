package dev.firn.job.files;

import com.google.common.collect.Iterators;
import com.google.common.io.Closer;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.iceberg.Schema;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.TableProperties;
import org.apache.iceberg.data.parquet.InternalWriter;
import org.apache.iceberg.io.FileAppender;
import org.apache.iceberg.io.InputFile;
import org.apache.iceberg.io.OutputFile;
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
  private final List<Iterator<StructLike>> runs = new ArrayList<>();
  private final List<StructLike> buffer = new ArrayList<>();
  private final Spills<Iterator<StructLike>> spills;
  private final long maxBufferedBytes;
  private long bufferedBytes;

  public RowSorter(Schema schema, Comparator<StructLike> order) throws IOException {
    this(schema, order, MAX_BUFFERED_BYTES, MAX_MERGED_SPILLS);
  }

  RowSorter(Schema schema, Comparator<StructLike> order, long maxBufferedBytes, int maxMergedSpills)
      throws IOException {
    this.maxBufferedBytes = maxBufferedBytes;
    this.schema = schema;
    this.order = order;
    spills = new Spills<>(new SpillFormat(), maxMergedSpills);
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
      spills.add(buffer.iterator());
      buffer.clear();
      bufferedBytes = 0;
    }
  }

  /** Adds rows that are in order already. They are read only during the merge. */
  public void addSorted(Iterator<StructLike> rows) {
    runs.add(rows);
  }

  public Iterator<StructLike> sorted() throws IOException {
    buffer.sort(order);
    runs.add(buffer.iterator());
    return spills.mergeWith(runs);
  }

  private final class SpillFormat implements Spills.Format<Iterator<StructLike>> {
    @Override
    public void write(Iterator<StructLike> rows, OutputFile file) throws IOException {
      // A merge holds one row group of every run, so these are small.
      try (FileAppender<StructLike> out =
          WithoutHadoopDefaults.make(() -> Parquet.write(file))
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
    }

    @Override
    public Iterator<StructLike> read(InputFile file, Closer closer) {
      return closer.register(ParquetFiles.read(file, schema)).iterator();
    }

    @Override
    public Iterator<StructLike> merge(List<Iterator<StructLike>> sorted) {
      return Iterators.mergeSorted(sorted, order);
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
    spills.close();
  }
}
