package dev.firn.job.files;

import com.google.common.collect.AbstractIterator;
import com.google.common.io.Closer;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.Schema;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;

/** The rows of a data file less those at {@code dead}. Each is read with a note of its origin. */
public record LiveFile(DataFile file, RoaringBitmap dead) {
  /** No table's file has this column, so it reads as null and gives each row a slot to fill. */
  private static final Types.NestedField ORIGIN =
      Types.NestedField.optional(Integer.MAX_VALUE - 1_000, "\u0001origin", Types.LongType.get());

  public static LiveFile whole(DataFile file) {
    return new LiveFile(file, new RoaringBitmap());
  }

  public static Schema withOrigin(List<Types.NestedField> columns) {
    List<Types.NestedField> all = new ArrayList<>(columns);
    all.add(ORIGIN);
    return new Schema(all);
  }

  /** Orders rows by file number, then by position. */
  public static long origin(StructLike row) {
    return row.get(row.size() - 1, Long.class);
  }

  public static long origin(int file, int position) {
    return ((long) file << 32) | position;
  }

  public static int fileOf(long origin) {
    return (int) (origin >>> 32);
  }

  public static int positionOf(long origin) {
    return (int) origin;
  }

  public long rowCount() {
    return file.recordCount() - dead.getLongCardinality();
  }

  /** The live rows in a schema from {@link #withOrigin}, with {@code number} as their file. */
  public Iterator<StructLike> rows(FileIndex index, Schema schema, int number, Closer readers) {
    Iterator<StructLike> rows =
        readers.register(ParquetFiles.read(index.open(file), schema)).iterator();
    return new AbstractIterator<>() {
      private int next;

      @Override
      protected @Nullable StructLike computeNext() {
        while (rows.hasNext()) {
          ParquetFiles.checkNotCancelled(next);
          StructLike row = rows.next();
          int position = next++;
          if (!dead.contains(position)) {
            row.set(row.size() - 1, origin(number, position));
            return row;
          }
        }
        return endOfData();
      }
    };
  }
}
