package dev.firn.job.maintain;

import com.google.common.collect.Iterators;
import com.google.common.collect.Lists;
import com.google.common.io.Closer;
import dev.firn.core.catalog.TableVersion;
import dev.firn.job.files.Dictionaries;
import dev.firn.job.files.FileIndex;
import dev.firn.job.files.LiveFile;
import dev.firn.job.files.ParquetFiles;
import dev.firn.job.files.RowSorter;
import dev.firn.job.files.TableFiles;
import java.io.IOException;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.SortOrder;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.io.DataWriter;
import org.roaringbitmap.RoaringBitmap;

/** Copies the live rows of some files into one, by key if the table has one. */
final class Rewrite implements Copy {
  private final FileIndex index;
  private final TableVersion table;
  private final List<LiveFile> inputs;
  private final Schema withOrigin;
  private final Origins origins;

  Rewrite(FileIndex index, TableFiles files, List<DataFile> inputs) throws IOException {
    this.index = index;
    this.table = files.table();
    this.inputs = inputs.stream().map(files::live).toList();
    withOrigin = LiveFile.withOrigin(table.schema().columns());
    origins = new Origins(this.inputs);
  }

  @Override
  public DataFile write() throws IOException {
    SortOrder order = table.metadata().sortOrder();
    try (Closer readers = Closer.create()) {
      Iterator<StructLike> rest = table.keyed() ? byKey(order, readers) : inFileOrder(readers);
      List<StructLike> sample = Lists.newArrayList(Iterators.limit(rest, Dictionaries.SAMPLE_ROWS));
      Iterator<StructLike> rows = Iterators.concat(sample.iterator(), rest);
      DataWriter<StructLike> writer = open(order, sample);
      try (writer) {
        for (long count = 0; rows.hasNext(); count++) {
          ParquetFiles.checkNotCancelled(count);
          StructLike row = rows.next();
          origins.add(LiveFile.origin(row));
          writer.write(row);
        }
      }
      return writer.toDataFile();
    }
  }

  private DataWriter<StructLike> open(SortOrder order, List<StructLike> sample) throws IOException {
    DataFile first = inputs.get(0).file();
    PartitionSpec spec = table.metadata().spec(first.specId());
    return ParquetFiles.writer(
        ParquetFiles.newFile(index.io(), table.metadata(), ""),
        table.metadata(),
        table.schema(),
        spec,
        spec.isUnpartitioned() ? null : first.partition(),
        order,
        Dictionaries.chooseFor(table.schema(), sample.size(), sample::get));
  }

  @Override
  public RoaringBitmap deletedSince(TableFiles now, DataFile output) throws IOException {
    return origins.deletedSince(now, output);
  }

  private Iterator<StructLike> inFileOrder(Closer readers) {
    return Iterators.concat(
        IntStream.range(0, inputs.size()).mapToObj(input -> liveRows(input, readers)).iterator());
  }

  private Iterator<StructLike> byKey(SortOrder order, Closer readers) throws IOException {
    RowSorter sorter =
        readers.register(new RowSorter(withOrigin, RowSorter.by(table.keyColumns(), withOrigin)));
    for (int input = 0; input < inputs.size(); input++) {
      Iterator<StructLike> rows = liveRows(input, readers);
      if (Objects.equals(inputs.get(input).file().sortOrderId(), order.orderId())) {
        sorter.addSorted(rows);
        continue;
      }
      while (rows.hasNext()) {
        sorter.add(rows.next());
      }
    }
    return sorter.sorted();
  }

  private Iterator<StructLike> liveRows(int input, Closer readers) {
    return inputs.get(input).rows(index, withOrigin, input, readers);
  }

  @Override
  public void close() throws IOException {
    origins.close();
  }
}
