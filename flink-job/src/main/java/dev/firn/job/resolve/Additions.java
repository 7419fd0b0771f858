package dev.firn.job.resolve;

import dev.firn.job.commit.WrittenFile;
import dev.firn.job.files.FileIndex;
import dev.firn.job.files.ParquetFiles;
import dev.firn.job.files.TableFiles;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ObjIntConsumer;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;

/** Puts the rows of {@link Operation#ADD} into an edit, less those that the table has already. */
final class Additions {
  /** {@code values} are those of the key and of every other column that is not nested. */
  private record Row(Object key, Object values) {}

  private final FileIndex index;
  private final TableEdit edit;
  private final TableFiles table;
  private final @Nullable SeriesMarks marks;
  private final Keys keys;
  private final Keys allColumns;

  Additions(FileIndex index, TableEdit edit, @Nullable SeriesMarks marks) {
    this.index = index;
    this.edit = edit;
    this.table = edit.base();
    this.marks = marks;
    List<Types.NestedField> columns = new ArrayList<>(table.table().keyColumns());
    keys = new Keys(List.copyOf(columns));
    table.table().otherColumns().stream()
        .filter(column -> column.type().isPrimitiveType())
        .forEach(columns::add);
    allColumns = new Keys(columns);
  }

  void add(List<WrittenFile> incoming) {
    Map<DataFile, RoaringBitmap> repeats = new LinkedHashMap<>();
    incoming.forEach(
        file -> repeats.put(file.dataFile(table.table().metadata()), new RoaringBitmap()));
    long rows = incoming.stream().mapToLong(WrittenFile::rows).sum();
    int passes = (int) ((rows + KeyResolution.KEYS_PER_PASS - 1) / KeyResolution.KEYS_PER_PASS);
    for (int pass = 0; pass < passes; pass++) {
      findRepeats(repeats, pass, passes);
    }
    repeats.forEach(edit::add);
  }

  private void findRepeats(Map<DataFile, RoaringBitmap> repeats, int pass, int passes) {
    Map<Row, Runnable> dropFirst = new HashMap<>();
    repeats.forEach(
        (file, dropped) ->
            scan(
                file,
                (row, position) -> {
                  if (Math.floorMod(row.hashCode(), passes) == pass
                      && dropFirst.putIfAbsent(row, () -> dropped.add(position)) != null) {
                    dropped.add(position);
                  }
                }));
    List<Object> incoming = dropFirst.keySet().stream().map(Row::key).toList();
    KeySearch search = new KeySearch(keys, marks, incoming);
    for (DataFile file : table.data()) {
      if (search.needs(file)) {
        RoaringBitmap deleted = table.deletedIn(file);
        scan(
            file,
            (row, position) -> {
              Runnable drop = dropFirst.get(row);
              if (drop != null && !deleted.contains(position)) {
                drop.run();
              }
              search.saw(row.key());
            });
      }
    }
  }

  private void scan(DataFile file, ObjIntConsumer<Row> visitor) {
    ParquetFiles.scan(
        index.open(file),
        allColumns.schema(),
        (row, position) -> visitor.accept(new Row(keys.of(row), allColumns.of(row)), position));
  }
}
