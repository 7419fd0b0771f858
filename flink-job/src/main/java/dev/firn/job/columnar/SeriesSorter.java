package dev.firn.job.columnar;

import static org.apache.iceberg.Files.localInput;

import com.google.common.io.Closer;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.firn.core.columns.ColumnarReader;
import dev.firn.core.columns.RowBatch;
import dev.firn.core.storage.SyncedFileIo;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.PrimitiveIterator;
import java.util.UUID;
import java.util.stream.IntStream;
import org.apache.iceberg.Schema;
import org.apache.iceberg.TableProperties;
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
  private final int maxMergedSpills;
  private final RowBatch buffer;
  private final Path directory;
  private final List<Batches> runs = new ArrayList<>();
  private final List<Path> spills = new ArrayList<>();
  private final Closer readers = Closer.create();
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
    this.maxMergedSpills = maxMergedSpills;
    buffer = new RowBatch(columns, bufferedRows);
    directory = Files.createTempDirectory("firn-sort");
    readers.register(
        () -> MoreFiles.deleteRecursively(directory, RecursiveDeleteOption.ALLOW_INSECURE));
  }

  public void addAll(Batches batches) throws IOException {
    for (RowBatch rows = batches.next(); rows != null; rows = batches.next()) {
      valueBytes += rows.valueBytes();
      for (int from = 0, count; from < rows.size(); from += count) {
        count = Math.min(rows.size() - from, buffer.room());
        buffer.add(rows, from, count);
        if (buffer.room() == 0 || valueBytes > MAX_BUFFERED_VALUE_BYTES) {
          spill(sortedBuffer());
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
    while (spills.size() > maxMergedSpills) {
      List<Path> oldest = List.copyOf(spills.subList(0, maxMergedSpills));
      spills.removeAll(oldest);
      try (Closer closer = Closer.create()) {
        spill(new SeriesMerge(columns, key, read(oldest, closer)));
      }
      for (Path merged : oldest) {
        Files.delete(merged);
      }
    }
    runs.add(sortedBuffer());
    runs.addAll(read(spills, readers));
    return new SeriesMerge(columns, key, runs);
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

  private void spill(Batches run) throws IOException {
    Path file = directory.resolve(UUID.randomUUID() + ".parquet");
    try (ColumnarWriter out =
        new ColumnarWriter(SyncedFileIo.scratch(file), new Schema(columns), SPILL_FORMAT)) {
      for (RowBatch rows = run.next(); rows != null; rows = run.next()) {
        out.write(rows);
      }
    }
    spills.add(file);
  }

  private List<Batches> read(Collection<Path> files, Closer closer) throws IOException {
    List<Batches> read = new ArrayList<>();
    for (Path file : files) {
      ColumnarReader reader =
          closer.register(new ColumnarReader(localInput(file.toFile()), columns));
      read.add(() -> reader.next() ? reader.rows() : null);
    }
    return read;
  }

  @Override
  public void close() throws IOException {
    readers.close();
  }
}
