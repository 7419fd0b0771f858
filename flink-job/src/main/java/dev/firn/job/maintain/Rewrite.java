package dev.firn.job.maintain;

import com.google.common.collect.AbstractIterator;
import com.google.common.collect.Iterators;
import com.google.common.io.Closer;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.firn.core.catalog.TableVersion;
import dev.firn.job.files.FileIndex;
import dev.firn.job.files.ParquetFiles;
import dev.firn.job.files.TableFiles;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.SortOrder;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.io.CloseableIterable;
import org.apache.iceberg.io.DataWriter;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;

/**
 * Copies the live rows of some files into one, by key if the table has one. It notes where each row
 * came from, so that deletes which land meanwhile can be carried over to the new file.
 */
final class Rewrite implements Closeable {
  /** No table's file has this column, so it reads as null and gives each row a slot to fill. */
  private static final int ORIGIN_FIELD_ID = Integer.MAX_VALUE - 1_000;

  private final FileIndex index;
  private final TableVersion table;
  private final List<DataFile> inputs;
  private final List<RoaringBitmap> folded;
  private final Schema withOrigin;
  private final int origin;
  private final Path scratch;

  Rewrite(FileIndex index, TableFiles files, List<DataFile> inputs) throws IOException {
    this.index = index;
    this.table = files.table();
    this.inputs = inputs;
    folded = inputs.stream().map(files::deletedIn).toList();
    List<Types.NestedField> columns = new ArrayList<>(table.schema().columns());
    origin = columns.size();
    columns.add(Types.NestedField.optional(ORIGIN_FIELD_ID, "\u0001origin", Types.LongType.get()));
    withOrigin = new Schema(columns);
    scratch = Files.createTempDirectory("firn-compaction");
  }

  DataFile write() throws IOException {
    DataFile first = inputs.get(0);
    PartitionSpec spec = table.metadata().spec(first.specId());
    SortOrder order = table.metadata().sortOrder();
    DataWriter<StructLike> writer =
        ParquetFiles.writer(
            ParquetFiles.newFile(index.io(), table.metadata(), ""),
            table.metadata(),
            table.schema(),
            spec,
            spec.isUnpartitioned() ? null : first.partition(),
            order);
    try (writer;
        Closer readers = Closer.create();
        DataOutputStream origins =
            new DataOutputStream(new BufferedOutputStream(Files.newOutputStream(originsFile())))) {
      Iterator<StructLike> rows = table.keyed() ? byKey(order, readers) : inFileOrder(readers);
      for (long count = 0; rows.hasNext(); count++) {
        ParquetFiles.checkNotCancelled(count);
        StructLike row = rows.next();
        origins.writeLong(row.get(origin, Long.class));
        writer.write(row);
      }
    }
    return checked(writer.toDataFile());
  }

  /** The inputs are about to be dropped, so a miscount must stop the compaction. */
  private DataFile checked(DataFile output) {
    long expected =
        inputs.stream().mapToLong(DataFile::recordCount).sum()
            - folded.stream().mapToLong(RoaringBitmap::getLongCardinality).sum();
    if (output.recordCount() != expected) {
      throw new IllegalStateException(
          "A compaction wrote " + output.recordCount() + " rows instead of " + expected);
    }
    return output;
  }

  /** The positions in the output of the rows that have been deleted since the rewrite began. */
  RoaringBitmap deletedSince(TableFiles now, DataFile output) throws IOException {
    List<RoaringBitmap> deleted = inputs.stream().map(now::deletedIn).toList();
    RoaringBitmap positions = new RoaringBitmap();
    if (deleted.equals(folded)) {
      return positions;
    }
    try (DataInputStream origins =
        new DataInputStream(new BufferedInputStream(Files.newInputStream(originsFile())))) {
      for (int position = 0; position < output.recordCount(); position++) {
        long from = origins.readLong();
        if (deleted.get((int) (from >>> 32)).contains((int) from)) {
          positions.add(position);
        }
      }
    }
    return positions;
  }

  private Iterator<StructLike> inFileOrder(Closer readers) {
    return Iterators.concat(
        IntStream.range(0, inputs.size()).mapToObj(input -> liveRows(input, readers)).iterator());
  }

  private Iterator<StructLike> byKey(SortOrder order, Closer readers) throws IOException {
    KeySorter sorter = readers.register(new KeySorter(table, withOrigin, scratch));
    for (int input = 0; input < inputs.size(); input++) {
      Iterator<StructLike> rows = liveRows(input, readers);
      if (Objects.equals(inputs.get(input).sortOrderId(), order.orderId())) {
        sorter.addSorted(rows);
        continue;
      }
      for (long count = 0; rows.hasNext(); count++) {
        ParquetFiles.checkNotCancelled(count);
        sorter.add(rows.next());
      }
    }
    return sorter.sorted();
  }

  private Iterator<StructLike> liveRows(int input, Closer readers) {
    CloseableIterable<StructLike> file =
        readers.register(ParquetFiles.read(index.open(inputs.get(input)), withOrigin));
    Iterator<StructLike> rows = file.iterator();
    return new AbstractIterator<>() {
      private int next;

      @Override
      protected @Nullable StructLike computeNext() {
        while (rows.hasNext()) {
          StructLike row = rows.next();
          int position = next++;
          if (!folded.get(input).contains(position)) {
            row.set(origin, ((long) input << 32) | position);
            return row;
          }
        }
        return endOfData();
      }
    };
  }

  private Path originsFile() {
    return scratch.resolve("origins");
  }

  @Override
  public void close() throws IOException {
    MoreFiles.deleteRecursively(scratch, RecursiveDeleteOption.ALLOW_INSECURE);
  }
}
