package dev.firn.job.resolve;

import com.google.common.base.Ascii;
import com.google.common.collect.AbstractIterator;
import com.google.common.collect.Iterators;
import com.google.common.collect.PeekingIterator;
import com.google.common.hash.BloomFilter;
import com.google.common.hash.Funnels;
import com.google.common.io.Closer;
import dev.firn.core.catalog.TableKey;
import dev.firn.job.files.FileIndex;
import dev.firn.job.files.LiveFile;
import dev.firn.job.files.ParquetFiles;
import dev.firn.job.files.RowSorter;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.Schema;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.transforms.Transforms;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;

/**
 * Brings together the rows that share a key, for inputs of any size, by sorting them.
 *
 * <p>All probes are added first. Of the rows added after them, only those that may share a probe's
 * key are kept, so a small change to a large table sorts little. A row with a null in its key
 * matches nothing and is left out, unless the column is a label of an open key.
 *
 * @param <S> tells the inputs apart
 */
final class KeyJoin<S> implements Closeable {
  private static final long MAX_FILTERED_KEYS = 30_000_000;

  /** Takes the rows of one key, in the order they were added, the first being a probe. */
  @FunctionalInterface
  interface GroupVisitor {
    void visit(StructLike first, Iterator<StructLike> rest) throws IOException;
  }

  private final FileIndex index;
  private final List<Types.NestedField> key;
  private final List<Types.NestedField> others;
  private final Keys keys;
  private final Keys.Extent extent;
  private final BloomFilter<Integer> probed;
  private final Comparator<StructLike> byKey;
  private final RowSorter sorter;
  private final List<DataFile> files = new ArrayList<>();
  private final List<S> sides = new ArrayList<>();
  private final IdentityHashMap<DataFile, RoaringBitmap> marked = new IdentityHashMap<>();
  private int probeFiles;

  /** Rows have the {@code key} columns and then the {@code others}. */
  KeyJoin(FileIndex index, List<Types.NestedField> key, List<Types.NestedField> others, long probes)
      throws IOException {
    this.index = index;
    this.key = key;
    keys = new Keys(key);
    extent = keys.newExtent();
    probed = BloomFilter.create(Funnels.integerFunnel(), Math.min(probes + 1, MAX_FILTERED_KEYS));
    Schema schema = schema(key, others);
    this.others = others;
    byKey = RowSorter.by(key, schema);
    sorter = new RowSorter(schema, byKey.thenComparingLong(LiveFile::origin));
  }

  private static Schema schema(List<Types.NestedField> key, List<Types.NestedField> others) {
    return LiveFile.withOrigin(
        Stream.concat(key.stream(), others.stream()).map(Types.NestedField::asOptional).toList());
  }

  static long rowsIn(List<LiveFile> files) {
    return files.stream().mapToLong(LiveFile::rowCount).sum();
  }

  void addProbes(S side, List<LiveFile> input) throws IOException {
    for (LiveFile file : input) {
      add(
          side,
          file,
          key,
          probe -> {
            extent.add(probe);
            probed.put(probe.hashCode());
            return true;
          });
    }
    probeFiles = files.size();
  }

  void addMatches(S side, List<LiveFile> input) throws IOException {
    addMatches(side, input, key);
  }

  /** For the files of another table, whose key has the same types in these columns. */
  void addMatches(S side, List<LiveFile> input, List<Types.NestedField> columns)
      throws IOException {
    Predicate<DataFile> relevant = new Keys(columns).filesThatOverlap(extent);
    for (LiveFile file : input) {
      if (relevant.test(file.file())) {
        add(side, file, columns, candidate -> probed.mightContain(candidate.hashCode()));
      }
    }
  }

  private void add(S side, LiveFile file, List<Types.NestedField> columns, Predicate<Object> keep)
      throws IOException {
    try (Closer reader = Closer.create()) {
      Iterator<StructLike> rows = file.rows(index, schema(columns, others), files.size(), reader);
      files.add(file.file());
      sides.add(side);
      while (rows.hasNext()) {
        StructLike row = rows.next();
        if (hasWholeKey(row) && keep.test(keys.of(row))) {
          sorter.add(row);
        }
      }
    }
  }

  private boolean hasWholeKey(StructLike row) {
    for (int i = 0; i < key.size(); i++) {
      if (row.get(i, Object.class) == null && !TableKey.isLabel(key.get(i))) {
        return false;
      }
    }
    return true;
  }

  void forEachKey(GroupVisitor visitor) throws IOException {
    PeekingIterator<StructLike> rows = Iterators.peekingIterator(sorter.sorted());
    for (long count = 0; rows.hasNext(); count++) {
      ParquetFiles.checkNotCancelled(count);
      StructLike first = Objects.requireNonNull(rows.next());
      Iterator<StructLike> rest =
          new AbstractIterator<StructLike>() {
            @Override
            protected @Nullable StructLike computeNext() {
              return rows.hasNext() && byKey.compare(first, rows.peek()) == 0
                  ? rows.next()
                  : endOfData();
            }
          };
      if (LiveFile.fileOf(LiveFile.origin(first)) < probeFiles) {
        visitor.visit(first, rest);
      }
      rest.forEachRemaining(unvisited -> {});
    }
  }

  S sideOf(StructLike row) {
    return sides.get(LiveFile.fileOf(LiveFile.origin(row)));
  }

  /** Notes a row for {@link #deleteMarked}. */
  void mark(StructLike row) {
    long origin = LiveFile.origin(row);
    marked
        .computeIfAbsent(files.get(LiveFile.fileOf(origin)), unused -> new RoaringBitmap())
        .add(LiveFile.positionOf(origin));
  }

  void deleteMarked(TableEdit edit) {
    marked.forEach(edit::deleteRows);
  }

  /** A row's key for a person to read. */
  Map<String, String> describe(StructLike row) {
    Map<String, String> values = new LinkedHashMap<>();
    for (int i = 0; i < key.size(); i++) {
      String value =
          Transforms.identity().toHumanString(key.get(i).type(), row.get(i, Object.class));
      values.put(key.get(i).name(), Ascii.truncate(value, 200, "..."));
    }
    return values;
  }

  @Override
  public void close() throws IOException {
    sorter.close();
  }
}
