package dev.firn.job.resolve;

import com.google.common.base.Suppliers;
import com.google.common.collect.Maps;
import dev.firn.core.batch.Operation;
import dev.firn.job.commit.WrittenFile;
import dev.firn.job.files.FileIndex;
import dev.firn.job.files.ParquetFiles;
import dev.firn.job.files.TableFiles;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.ObjIntConsumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.apache.iceberg.DataFile;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;

/**
 * Works out which rows a set of upserts and key deletes replaces. It reads only key columns, and
 * only of files whose bounds admit one of the keys.
 */
final class KeyResolution {
  /** More keys than this are split by hash into several passes, so memory stays bounded. */
  static final int KEYS_PER_PASS = 400_000;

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
    long rows = incoming.stream().mapToLong(WrittenFile::rows).sum();
    int passes = (int) ((rows + KEYS_PER_PASS - 1) / KEYS_PER_PASS);
    for (int pass = 0; pass < passes; pass++) {
      findExistingRows(winningKeys(pass, passes, (int) (rows / passes)));
    }
    TableEdit edit = new TableEdit(index, table);
    for (int i = 0; i < incoming.size(); i++) {
      WrittenFile file = incoming.get(i);
      if (file.operation() == Operation.WRITE) {
        edit.add(describe(file), RoaringBitmap.flip(winners.get(i), 0, file.rows()));
      }
    }
    for (DataFile file : table.data()) {
      edit.deleteRows(file, replaced.getOrDefault(file.location(), new RoaringBitmap()));
    }
    return edit;
  }

  /** This pass's keys for which an incoming write is the latest. */
  private Set<Object> winningKeys(int pass, int passes, int expected) {
    Map<Object, Write> writes = Maps.newHashMapWithExpectedSize(expected);
    for (int i = 0; i < incoming.size(); i++) {
      WriteCursor cursor = new WriteCursor(incoming.get(i), i);
      scan(
          describe(incoming.get(i)),
          (key, position) -> {
            Write write = cursor.next(position);
            if (passes == 1 || passOf(key, passes) == pass) {
              writes.merge(key, write, Write::with);
            }
          });
    }
    addPublishedRivals(writes);
    writes.values().removeIf(write -> write.winner().file() == Write.PUBLISHED);
    for (Write write : writes.values()) {
      Write winner = write.winner();
      winners.get(winner.file()).add(winner.position());
    }
    return writes.keySet();
  }

  /** Mixes the hash, so that one pass's keys still spread over a hash table. */
  private static int passOf(Object key, int passes) {
    return (int) ((key.hashCode() * 0x9E3779B97F4A7C15L) >>> 40) % passes;
  }

  private void addPublishedRivals(Map<Object, Write> writes) {
    Supplier<Predicate<DataFile>> relevant =
        Suppliers.memoize(() -> keys.filesThatMayHold(writes.keySet()));
    for (WrittenFile file : recent) {
      if (relevant.get().test(describe(file))) {
        WriteCursor cursor = new WriteCursor(file, Write.PUBLISHED);
        scan(
            describe(file),
            (key, position) -> {
              Write published = cursor.next(position);
              writes.computeIfPresent(key, (unused, write) -> write.with(published));
            });
      }
    }
  }

  private void findExistingRows(Set<Object> written) {
    List<Object> unproven = new ArrayList<>();
    Set<List<?>> unmarked = new HashSet<>();
    for (Object key : written) {
      if (marks == null) {
        unproven.add(key);
      } else if (!marks.knows(key)) {
        unmarked.add(SeriesMarks.seriesOf(key));
      } else if (!marks.provesNew(key)) {
        unproven.add(key);
      }
    }
    if (marks != null) {
      unmarked.forEach(marks::start);
    }
    Predicate<DataFile> relevant =
        keys.filesThatMayHold(unproven).or(keys.filesThatMayHold(unmarked));
    for (DataFile file : table.data()) {
      if (relevant.test(file)) {
        RoaringBitmap rows =
            replaced.computeIfAbsent(file.location(), unused -> new RoaringBitmap());
        scan(
            file,
            (key, position) -> {
              if (written.contains(key)) {
                rows.add(position);
              }
              if (marks != null && !unmarked.isEmpty()) {
                marks.raise(key);
              }
            });
      }
    }
    if (marks != null) {
      written.forEach(marks::raiseOncePublished);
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
