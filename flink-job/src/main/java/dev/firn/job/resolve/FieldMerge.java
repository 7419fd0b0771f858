package dev.firn.job.resolve;

import com.google.common.collect.Iterators;
import com.google.common.collect.PeekingIterator;
import com.google.common.io.Closer;
import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.TableVersion;
import dev.firn.job.commit.WrittenFile;
import dev.firn.job.files.FileIndex;
import dev.firn.job.files.LiveFile;
import dev.firn.job.files.ParquetFiles;
import dev.firn.job.files.RowSorter;
import dev.firn.job.files.TableOutput;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.Schema;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.data.GenericRecord;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;

/**
 * Builds the rows of keys whose fields come from more than one write. It sorts those writes and the
 * keys' present rows, spilling to disk, and takes one key at a time.
 */
final class FieldMerge implements Closeable {
  /** The origin of a row of the table. That of a write is its batch's number and its row there. */
  private static final long IN_TABLE = -1;

  private record Batch(WrittenFile.Segment segment, Operation operation, int file) {}

  private final FileIndex index;
  private final TableVersion table;
  private final Set<Object> wanted;
  private final Keys keys;
  private final List<Types.NestedField> columns;
  private final Schema schema;
  private final Comparator<StructLike> byKey;
  private final RowSorter sorter;
  private final List<Batch> batches = new ArrayList<>();

  FieldMerge(FileIndex index, TableVersion table, Set<Object> wanted) throws IOException {
    this.index = index;
    this.table = table;
    this.wanted = wanted;
    keys = new Keys(table.keyColumns());
    columns = Stream.concat(table.keyColumns().stream(), table.otherColumns().stream()).toList();
    schema = LiveFile.withOrigin(columns.stream().map(Types.NestedField::asOptional).toList());
    byKey = RowSorter.by(table.keyColumns(), schema);
    sorter = new RowSorter(schema, byKey);
  }

  /** {@code number} is the file's as in {@link Write}. */
  void addWrites(WrittenFile file, int number) throws IOException {
    WriteCursor cursor = new WriteCursor(file, number);
    try (Closer reader = Closer.create()) {
      Iterator<StructLike> rows =
          LiveFile.whole(file.dataFile(table.metadata())).rows(index, schema, 0, reader);
      Batch batch = null;
      for (int position = 0; rows.hasNext(); position++) {
        StructLike row = rows.next();
        Write write = cursor.next(position);
        if (wanted.contains(keys.of(row))) {
          if (batch == null || !batch.segment().equals(write.batch())) {
            batch = new Batch(write.batch(), file.operation(), number);
            batches.add(batch);
          }
          add(row, (batches.size() - 1L) << 32 | write.row());
        }
      }
    }
  }

  /** Takes the table's rows at these positions, and reads no further than the last. */
  void addPresentRows(DataFile file, RoaringBitmap positions) throws IOException {
    LiveFile chosen = new LiveFile(file, RoaringBitmap.flip(positions, 0, file.recordCount()));
    try (Closer reader = Closer.create()) {
      Iterator<StructLike> rows = chosen.rows(index, schema, 0, reader);
      for (int left = positions.getCardinality(); left > 0; left--) {
        add(rows.next(), IN_TABLE);
      }
    }
  }

  private void add(StructLike row, long origin) throws IOException {
    row.set(columns.size(), origin);
    sorter.add(row);
  }

  /** Writes the merged rows into new files of the table. */
  List<DataFile> finish() throws IOException {
    int[] positionsInTable = columns.stream().mapToInt(table.schema().columns()::indexOf).toArray();
    GenericRecord blank = GenericRecord.create(table.schema());
    PeekingIterator<StructLike> rows = Iterators.peekingIterator(sorter.sorted());
    try (TableOutput output = new TableOutput(index.io(), table)) {
      for (long count = 0; rows.hasNext(); count++) {
        ParquetFiles.checkNotCancelled(count);
        @Nullable Object[] values = nextKey(rows).merged();
        if (values != null) {
          GenericRecord merged = blank.copy();
          for (int i = 0; i < values.length; i++) {
            merged.set(positionsInTable[i], values[i]);
          }
          output.add(merged);
        }
      }
      return output.finish();
    }
  }

  private FieldWinners nextKey(PeekingIterator<StructLike> rows) {
    FieldWinners winners = new FieldWinners(columns.size());
    StructLike first = rows.peek();
    while (rows.hasNext() && byKey.compare(first, rows.peek()) == 0) {
      StructLike row = Objects.requireNonNull(rows.next());
      long origin = LiveFile.origin(row);
      if (origin == IN_TABLE) {
        winners.setPresentRow(row);
      } else {
        Batch batch = batches.get(LiveFile.fileOf(origin));
        Write write =
            new Write(batch.segment(), LiveFile.positionOf(origin), batch.file(), 0, null);
        winners.add(write, batch.operation(), row);
      }
    }
    return winners;
  }

  @Override
  public void close() throws IOException {
    sorter.close();
  }
}
