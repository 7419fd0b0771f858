package dev.firn.job.columnar;

import dev.firn.core.columns.Column;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.BitSet;
import org.apache.arrow.vector.FieldVector;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.Encoding;
import org.apache.parquet.column.statistics.Statistics;

/** Booleans, which Parquet's plain encoding packs as Arrow does, but with no place for a null. */
final class BooleanEncoder extends ColumnEncoder {
  private final BitSet values = new BitSet();
  private int count;

  BooleanEncoder(ColumnDescriptor column, int zstdLevel) {
    super(column, zstdLevel);
  }

  @Override
  void addValues(FieldVector vector, int[] rows) {
    ByteBuffer bits = view(vector.getDataBuffer());
    for (int row : rows) {
      if ((bits.get(row >> 3) >> (row & 7) & 1) != 0) {
        values.set(count);
      }
      count++;
    }
  }

  @Override
  void addValues(Column source, int from, int to) {
    for (int row = from; row < to; row++) {
      if (!source.isNull(row)) {
        values.set(count++, source.number(row) != 0);
      }
    }
  }

  @Override
  Encoding endValues(Statistics<?> statistics) {
    if (count > 0) {
      statistics.updateStats(values.cardinality() == count);
      statistics.updateStats(!values.isEmpty());
    }
    byte[] packed = Arrays.copyOf(values.toByteArray(), (count + 7) / 8);
    room(packed.length).put(packed);
    values.clear();
    count = 0;
    return Encoding.PLAIN;
  }
}
