package dev.firn.core.columns;

import java.util.List;
import org.apache.iceberg.types.Types.NestedField;

/** Rows of flat columns in arrays, which are filled again and again. */
public final class RowBatch {
  private final Column[] columns;
  private final int capacity;
  private int size;

  public RowBatch(List<NestedField> fields, int capacity) {
    this.columns =
        fields.stream().map(field -> new Column(field.type(), capacity)).toArray(Column[]::new);
    this.capacity = capacity;
  }

  public Column column(int index) {
    return columns[index];
  }

  public int size() {
    return size;
  }

  /** The number of rows that can be added. */
  public int room() {
    return capacity - size;
  }

  /** At most what the strings and binary values take on the heap. */
  public long valueBytes() {
    long bytes = 0;
    for (Column column : columns) {
      bytes += column.valueBytes(size);
    }
    return bytes;
  }

  /** Adds rows of a batch with the same columns. */
  public void add(RowBatch source, int from, int count) {
    for (int i = 0; i < columns.length; i++) {
      columns[i].copy(source.columns[i], from, count, size);
    }
    size += count;
  }

  /**
   * Becomes the source's rows {@code rows[from]} and onwards. It can be its own source if those
   * rise.
   */
  public void select(RowBatch source, int[] rows, int from, int count) {
    for (int i = 0; i < columns.length; i++) {
      columns[i].gather(source.columns[i], rows, from, count);
    }
    setSize(count);
  }

  public void clear() {
    setSize(0);
  }

  /** Lets go of the values beyond the new size. */
  void setSize(int rows) {
    for (int i = 0; rows < size && i < columns.length; i++) {
      columns[i].setNulls(rows, size);
    }
    size = rows;
  }
}
