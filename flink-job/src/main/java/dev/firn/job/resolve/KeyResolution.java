package dev.firn.job.resolve;

import com.google.common.base.Suppliers;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.TableKey;
import dev.firn.job.commit.WrittenFile;
import dev.firn.job.files.FileIndex;
import dev.firn.job.files.ParquetFiles;
import dev.firn.job.files.TableFiles;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.ObjIntConsumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;

/**
 * Works out which rows a set of upserts, patches and key deletes replaces. It reads only key
 * columns, and only of files whose bounds admit one of the keys. Whole rows are read only where a
 * patch meets another write or a row.
 */
final class KeyResolution {
  /** More keys than this are split by hash into several passes, so memory stays bounded. */
  static final int KEYS_PER_PASS = 400_000;

  private static final int VALUES_PER_PASS = 16 * KEYS_PER_PASS;

  private final FileIndex index;
  private final TableFiles table;
  private final Keys keys;
  private final @Nullable SeriesMarks marks;
  private final List<WrittenFile> incoming;
  private final Iterable<WrittenFile> recent;
  private final List<RoaringBitmap> winners = new ArrayList<>();
  private final Map<String, RoaringBitmap> replaced = new HashMap<>();

  /** {@code recent} has the published files whose writes may outrank incoming ones. */
  KeyResolution(
      FileIndex index,
      TableFiles table,
      @Nullable SeriesMarks marks,
      List<WrittenFile> incoming,
      Iterable<WrittenFile> recent) {
    this.index = index;
    this.table = table;
    this.keys = new Keys(table.table().keyColumns());
    this.marks = marks;
    this.incoming = incoming;
    this.recent = recent;
    incoming.forEach(file -> winners.add(new RoaringBitmap()));
  }

  TableEdit resolve() {
    TableEdit edit = new TableEdit(index, table);
    if (onlyExtendsSeries()) {
      incoming.forEach(file -> edit.add(describe(file), new RoaringBitmap()));
      return edit;
    }
    long rows = incoming.stream().mapToLong(WrittenFile::rows).sum();
    int perPass = Math.min(KEYS_PER_PASS, VALUES_PER_PASS / table.table().keyColumns().size());
    int passes = (int) ((rows + perPass - 1) / perPass);
    for (int number = 0; number < passes; number++) {
      Pass pass = new Pass((int) (rows / passes));
      pass.readIncoming(number, passes);
      pass.addPublishedRivals();
      pass.dropOutranked();
      pass.findExistingRows();
      pass.keepWinners();
      pass.mergeFields().forEach(file -> edit.add(file, new RoaringBitmap()));
    }
    for (int i = 0; i < incoming.size(); i++) {
      WrittenFile file = incoming.get(i);
      if (file.operation().hasWholeRows()) {
        edit.add(describe(file), RoaringBitmap.flip(winners.get(i), 0, file.rows()));
      }
    }
    for (DataFile file : table.data()) {
      edit.deleteRows(file, replaced.getOrDefault(file.location(), new RoaringBitmap()));
    }
    return edit;
  }

  /** A published delete can outrank even a row whose key the table does not have. */
  private boolean onlyExtendsSeries() {
    List<Types.NestedField> key = table.table().keyColumns();
    if (marks == null
        || !TableKey.isTextsAndLong(key)
        || !Iterables.all(
            Iterables.concat(incoming, recent), file -> file.operation().hasWholeRows())) {
      return false;
    }
    return new RisingSeries(index, keys, marks)
        .continueIn(
            Lists.transform(incoming, this::describe),
            Iterables.concat(table.data(), Iterables.transform(recent, this::describe)));
  }

  /** Mixes the hash, so that one pass's keys still spread over a hash table. */
  private static int passOf(Object key, int passes) {
    return (int) ((key.hashCode() * 0x9E3779B97F4A7C15L) >>> 40) % passes;
  }

  /** The work on one share of the incoming keys. */
  private final class Pass {
    private final Map<Object, Write> writes;

    /** The keys that no single write decides. Without patches there are none in the end. */
    private final Set<Object> toMerge = new HashSet<>();

    private final List<WrittenFile> rivals = new ArrayList<>();
    private final IdentityHashMap<DataFile, RoaringBitmap> rowsToMerge = new IdentityHashMap<>();
    private long contests;

    Pass(int expectedKeys) {
      writes = Maps.newHashMapWithExpectedSize(expectedKeys);
    }

    void readIncoming(int pass, int passes) {
      for (int i = 0; i < incoming.size(); i++) {
        WriteCursor cursor = new WriteCursor(incoming.get(i), i);
        scan(
            describe(incoming.get(i)),
            (key, position) -> {
              Write write = cursor.next(position);
              if (passes == 1 || passOf(key, passes) == pass) {
                addRival(key, writes.putIfAbsent(key, write), write);
              }
            });
      }
    }

    void addPublishedRivals() {
      Supplier<Predicate<DataFile>> relevant =
          Suppliers.memoize(() -> keys.filesThatMayHold(writes.keySet()));
      for (WrittenFile file : recent) {
        if (relevant.get().test(describe(file))) {
          WriteCursor cursor = new WriteCursor(file, Write.PUBLISHED);
          long before = contests;
          scan(describe(file), (key, row) -> addRival(key, writes.get(key), cursor.next(row)));
          if (contests != before) {
            rivals.add(file);
          }
        }
      }
    }

    private void addRival(Object key, @Nullable Write known, Write rival) {
      if (known != null) {
        writes.put(key, known.with(rival));
        toMerge.add(key);
        contests++;
      }
    }

    /** Where a patch takes part, even an outranked write can still give a field its value. */
    void dropOutranked() {
      if (Stream.concat(incoming.stream(), rivals.stream())
          .noneMatch(file -> file.operation() == Operation.PATCH)) {
        toMerge.clear();
        writes.values().removeIf(write -> write.winner().file() == Write.PUBLISHED);
      }
    }

    void findExistingRows() {
      KeySearch search = new KeySearch(keys, marks, writes.keySet());
      table.data().stream().filter(search::needs).forEach(file -> findRowsIn(file, search));
    }

    private void findRowsIn(DataFile file, KeySearch search) {
      RoaringBitmap rows = replaced.computeIfAbsent(file.location(), unused -> new RoaringBitmap());
      Supplier<RoaringBitmap> deleted = Suppliers.memoize(() -> table.deletedIn(file));
      ParquetFiles.scan(
          index.open(file),
          keys.schema(),
          search.rowGroups(),
          (row, position) -> {
            Object key = keys.of(row);
            Write write = writes.get(key);
            if (write != null) {
              rows.add(position);
              if ((toMerge.contains(key) || isPatch(write.winner()))
                  && !deleted.get().contains(position)) {
                toMerge.add(key);
                rowsToMerge.computeIfAbsent(file, unused -> new RoaringBitmap()).add(position);
              }
            }
            search.saw(key);
          });
    }

    private boolean isPatch(Write incomingWrite) {
      return incoming.get(incomingWrite.file()).operation() == Operation.PATCH;
    }

    void keepWinners() {
      writes.forEach(
          (key, write) -> {
            if (toMerge.isEmpty() || !toMerge.contains(key)) {
              Write winner = write.winner();
              winners.get(winner.file()).add(winner.position());
            }
          });
    }

    List<DataFile> mergeFields() {
      if (toMerge.isEmpty()) {
        return List.of();
      }
      try (FieldMerge merge = new FieldMerge(index, table.table(), toMerge)) {
        Predicate<DataFile> relevant = keys.filesThatMayHold(toMerge);
        for (int i = 0; i < incoming.size(); i++) {
          if (relevant.test(describe(incoming.get(i)))) {
            merge.addWrites(incoming.get(i), i);
          }
        }
        for (WrittenFile file : rivals) {
          merge.addWrites(file, Write.PUBLISHED);
        }
        for (Map.Entry<DataFile, RoaringBitmap> rows : rowsToMerge.entrySet()) {
          merge.addPresentRows(rows.getKey(), rows.getValue());
        }
        return merge.finish();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  private void scan(DataFile file, ObjIntConsumer<Object> visitor) {
    ParquetFiles.scan(
        index.open(file), keys.schema(), (row, position) -> visitor.accept(keys.of(row), position));
  }

  private DataFile describe(WrittenFile file) {
    return file.dataFile(table.table().metadata());
  }
}
