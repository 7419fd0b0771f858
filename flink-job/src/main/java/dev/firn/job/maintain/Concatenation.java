package dev.firn.job.maintain;

import dev.firn.core.catalog.TableVersion;
import dev.firn.job.columnar.RowGroups;
import dev.firn.job.files.FileIndex;
import dev.firn.job.files.ParquetFiles;
import dev.firn.job.files.TableFiles;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BinaryOperator;
import java.util.function.Function;
import java.util.function.IntFunction;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.DataFiles;
import org.apache.iceberg.FileFormat;
import org.apache.iceberg.Metrics;
import org.apache.iceberg.SortOrder;
import org.apache.iceberg.io.OutputFile;
import org.apache.iceberg.types.Comparators;
import org.apache.iceberg.types.Conversions;
import org.apache.iceberg.types.Type;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;

/** Joins files by copying their bytes, where there is nothing to sort and no delete to fold. */
final class Concatenation implements Copy {
  /** Files smaller than this on average would make row groups that are slow to read. */
  static final long MIN_AVERAGE_BYTES = 2L << 20;

  private final FileIndex index;
  private final TableVersion table;
  private final List<DataFile> inputs;
  private final RowGroups rowGroups;

  private Concatenation(
      FileIndex index, TableVersion table, List<DataFile> inputs, RowGroups rowGroups) {
    this.index = index;
    this.table = table;
    this.inputs = inputs;
    this.rowGroups = rowGroups;
  }

  static Optional<Copy> of(FileIndex index, TableFiles files, List<DataFile> inputs)
      throws IOException {
    long bytes = inputs.stream().mapToLong(DataFile::fileSizeInBytes).sum();
    if (files.table().keyed()
        || bytes < MIN_AVERAGE_BYTES * inputs.size()
        || !inputs.stream().allMatch(file -> files.deletedIn(file).isEmpty())) {
      return Optional.empty();
    }
    RowGroups rowGroups = new RowGroups(inputs.stream().map(index::open).toList());
    return rowGroups.haveOneSchema()
        ? Optional.of(new Concatenation(index, files.table(), inputs, rowGroups))
        : Optional.empty();
  }

  @Override
  public DataFile write() throws IOException {
    OutputFile output = ParquetFiles.newFile(index.io(), table.metadata(), "");
    RowGroups.Copied copied = rowGroups.copyTo(output);
    DataFile first = inputs.get(0);
    return DataFiles.builder(table.metadata().spec(first.specId()))
        .withPartition(first.partition())
        .withSortOrder(SortOrder.unsorted())
        .withFormat(FileFormat.PARQUET)
        .withInputFile(output.toInputFile())
        .withSplitOffsets(copied.splitOffsets())
        .withMetrics(
            new Metrics(
                copied.rows(),
                merge(DataFile::columnSizes, id -> Long::sum),
                merge(DataFile::valueCounts, id -> Long::sum),
                merge(DataFile::nullValueCounts, id -> Long::sum),
                merge(DataFile::nanValueCounts, id -> Long::sum),
                merge(DataFile::lowerBounds, id -> BinaryOperator.minBy(orderOf(id))),
                merge(DataFile::upperBounds, id -> BinaryOperator.maxBy(orderOf(id)))))
        .build();
  }

  /** A column keeps a figure only if every input has it. */
  private <T> Map<Integer, T> merge(
      Function<DataFile, @Nullable Map<Integer, T>> figures, IntFunction<BinaryOperator<T>> join) {
    List<Map<Integer, T>> all =
        inputs.stream()
            .map(file -> Optional.ofNullable(figures.apply(file)).orElse(Map.of()))
            .toList();
    Map<Integer, T> merged = new HashMap<>();
    for (int id : all.get(0).keySet()) {
      if (all.stream().allMatch(ofFile -> ofFile.containsKey(id))) {
        all.forEach(ofFile -> merged.merge(id, ofFile.get(id), join.apply(id)));
      }
    }
    return merged;
  }

  private Comparator<ByteBuffer> orderOf(int fieldId) {
    Type.PrimitiveType type = table.schema().findType(fieldId).asPrimitiveType();
    return Comparator.comparing(
        bound -> Conversions.fromByteBuffer(type, bound), Comparators.<Object>forType(type));
  }

  @Override
  public RoaringBitmap deletedSince(TableFiles now, DataFile output) {
    RoaringBitmap positions = new RoaringBitmap();
    long before = 0;
    for (DataFile input : inputs) {
      positions.or(RoaringBitmap.addOffset(now.deletedIn(input), before));
      before += input.recordCount();
    }
    return positions;
  }

  @Override
  public void close() {}
}
