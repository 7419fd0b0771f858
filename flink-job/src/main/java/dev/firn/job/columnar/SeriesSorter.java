package dev.firn.job.columnar;

import com.google.common.io.Closer;
import dev.firn.core.columns.ColumnarReader;
import dev.firn.core.columns.RowBatch;
import dev.firn.job.files.Spills;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.PrimitiveIterator;
import java.util.stream.IntStream;
import org.apache.iceberg.Schema;
import org.apache.iceberg.TableProperties;
import org.apache.iceberg.io.InputFile;
import org.apache.iceberg.io.OutputFile;
import org.apache.iceberg.types.Types.NestedField;

/**
 * Sorts flat rows by some texts and then a long, nulls first. It does so in bounded memory,
 * spilling sorted runs to a temporary directory.
 */
public final class SeriesSorter implements Closeable {
  private static final int BUFFERED_CELLS = 1_500_000;
  private static final long MAX_BUFFERED_VALUE_BYTES = 16L << 20;
  private static final int MAX_MERGED_SPILLS = 64;

  /** A merge holds a row group of every run, so these are small, and quick rather than tight. */
  private static final Map<String, String> SPILL_FORMAT =
      Map.of(
          TableProperties.PARQUET_ROW_GROUP_SIZE_BYTES,
          Integer.toString(256 << 10),
          TableProperties.PARQUET_COMPRESSION_LEVEL,
          "-5");

  private final List<NestedField> columns;
  private final int[] key;
  private final RowBatch buffer;
  private final List<Batches> runs = new ArrayList<>();
  private final Spills<Batches> spills;
  private long valueBytes;

  /** {@code key} has the key's places among the columns. The rows expected size the buffer. */
  public SeriesSorter(List<NestedField> columns, int[] key, long expectedRows) throws IOException {
    this(
        columns,
        key,
        (int) Math.min(expectedRows + 1, BUFFERED_CELLS / columns.size()),
        MAX_MERGED_SPILLS);
  }

  SeriesSorter(List<NestedField> columns, int[] key, int bufferedRows, int maxMergedSpills)
      throws IOException {
    this.columns = columns;
    this.key = key;
    buffer = new RowBatch(columns, bufferedRows);
    spills = new Spills<>(new SpillFormat(), maxMergedSpills);
  }

  public void addAll(Batches batches) throws IOException {
    for (RowBatch rows = batches.next(); rows != null; rows = batches.next()) {
      valueBytes += rows.valueBytes();
      for (int from = 0, count; from < rows.size(); from += count) {
        count = Math.min(rows.size() - from, buffer.room());
        buffer.add(rows, from, count);
        if (buffer.room() == 0 || valueBytes > MAX_BUFFERED_VALUE_BYTES) {
          spills.add(sortedBuffer());
          buffer.clear();
          valueBytes = 0;
        }
      }
    }
  }

  /** Adds rows that are in order already. They are read only during the merge. */
  public void addSorted(Batches batches) {
    runs.add(batches);
  }

  public Batches sorted() throws IOException {
    runs.add(sortedBuffer());
    return spills.mergeWith(runs);
  }

  private Batches sortedBuffer() {
    int[] order = SeriesOrder.of(buffer, key);
    RowBatch out = new RowBatch(columns, ColumnarReader.BATCH_ROWS);
    PrimitiveIterator.OfInt starts =
        IntStream.iterate(0, at -> at < order.length, at -> at + ColumnarReader.BATCH_ROWS)
            .iterator();
    return () -> {
      if (!starts.hasNext()) {
        return null;
      }
      int from = starts.nextInt();
      out.select(buffer, order, from, Math.min(ColumnarReader.BATCH_ROWS, order.length - from));
      return out;
    };
  }

  private final class SpillFormat implements Spills.Format<Batches> {
    @Override
    public void write(Batches run, OutputFile file) throws IOException {
      try (ColumnarWriter out = new ColumnarWriter(file, new Schema(columns), SPILL_FORMAT)) {
        for (RowBatch rows = run.next(); rows != null; rows = run.next()) {
          out.write(rows);
        }
      }
    }

    @Override
    public Batches read(InputFile file, Closer closer) throws IOException {
      ColumnarReader reader = closer.register(new ColumnarReader(file, columns));
      return () -> reader.next() ? reader.rows() : null;
    }

    @Override
    public Batches merge(List<Batches> sorted) throws IOException {
      return new SeriesMerge(columns, key, sorted);
    }
  }

  @Override
  public void close() throws IOException {
    spills.close();
  }
}
