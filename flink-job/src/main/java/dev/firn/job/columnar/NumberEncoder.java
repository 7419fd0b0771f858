package dev.firn.job.columnar;

import dev.firn.core.columns.Column;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.stream.Stream;
import org.apache.arrow.vector.FieldVector;
import org.apache.iceberg.FieldMetrics;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.Encoding;
import org.apache.parquet.column.statistics.Statistics;
import org.apache.parquet.schema.PrimitiveType.PrimitiveTypeName;

/** Numbers of four or eight bytes, which Arrow and Parquet's plain encoding lay out alike. */
final class NumberEncoder extends ColumnEncoder {
  private static final int BOUNDED_AT_ONCE = 512;

  private final PrimitiveTypeName type;
  private final int width;
  private long nanCount;
  private double lowest = Double.POSITIVE_INFINITY;
  private double highest = Double.NEGATIVE_INFINITY;

  NumberEncoder(ColumnDescriptor column, int zstdLevel) {
    super(column, zstdLevel);
    type = column.getPrimitiveType().getPrimitiveTypeName();
    width = type == PrimitiveTypeName.INT32 || type == PrimitiveTypeName.FLOAT ? 4 : 8;
  }

  @Override
  void addValues(FieldVector vector, int[] rows) {
    ByteBuffer in = view(vector.getDataBuffer());
    ByteBuffer out = room(rows.length * width);
    if (rows[rows.length - 1] - rows[0] == rows.length - 1) {
      out.put(in.slice(rows[0] * width, rows.length * width));
    } else if (width == Long.BYTES) {
      for (int row : rows) {
        out.putLong(in.getLong(row * Long.BYTES));
      }
    } else {
      for (int row : rows) {
        out.putInt(in.getInt(row * Integer.BYTES));
      }
    }
  }

  @Override
  void addValues(Column values, int from, int to) {
    ByteBuffer out = room((to - from) * width);
    for (int row = from; row < to; row++) {
      if (values.isNull(row)) {
        continue;
      }
      switch (type) {
        case INT32 -> out.putInt((int) values.number(row));
        case FLOAT -> out.putFloat((float) values.floating(row));
        default -> out.putLong(values.number(row));
      }
    }
  }

  @Override
  Encoding endValues(Statistics<?> statistics) {
    ByteBuffer values = room(0).duplicate().flip().order(ByteOrder.LITTLE_ENDIAN);
    if (!values.hasRemaining()) {
      return Encoding.PLAIN;
    }
    if (isFloating()) {
      boundFloats(values, statistics);
    } else {
      boundIntegers(values, statistics);
    }
    return Encoding.PLAIN;
  }

  private void boundIntegers(ByteBuffer values, Statistics<?> statistics) {
    long least = Long.MAX_VALUE;
    long most = Long.MIN_VALUE;
    long[] some = new long[Math.min(BOUNDED_AT_ONCE, values.remaining() / width)];
    while (values.hasRemaining()) {
      for (int i = take(values, some) - 1; i >= 0; i--) {
        least = some[i] < least ? some[i] : least;
        most = some[i] > most ? some[i] : most;
      }
    }
    for (long bound : new long[] {least, most}) {
      if (width == Long.BYTES) {
        statistics.updateStats(bound);
      } else {
        statistics.updateStats((int) bound);
      }
    }
  }

  private void boundFloats(ByteBuffer values, Statistics<?> statistics) {
    double least = Double.POSITIVE_INFINITY;
    double most = Double.NEGATIVE_INFINITY;
    int nans = 0;
    double[] some = new double[Math.min(BOUNDED_AT_ONCE, values.remaining() / width)];
    while (values.hasRemaining()) {
      for (int i = take(values, some) - 1; i >= 0; i--) {
        double value = some[i];
        if (value > least && value < most) {
          continue;
        }
        if (Double.isNaN(value)) {
          nans++;
        } else {
          least = Math.min(least, value);
          most = Math.max(most, value);
        }
      }
    }
    nanCount += nans;
    lowest = Math.min(lowest, least);
    highest = Math.max(highest, most);
    // As in Parquet's own writer, a NaN voids the footer's bounds, so no reader skips it.
    for (double bound : nans > 0 ? new double[] {Double.NaN} : new double[] {least, most}) {
      if (width == Double.BYTES) {
        statistics.updateStats(bound);
      } else {
        statistics.updateStats((float) bound);
      }
    }
  }

  /** A loop over an array is quick long before the compiler has optimised it; over a buffer not. */
  private int take(ByteBuffer values, long[] into) {
    int count = Math.min(into.length, values.remaining() / width);
    if (width == Long.BYTES) {
      values.asLongBuffer().get(into, 0, count);
    } else {
      int[] ints = new int[count];
      values.asIntBuffer().get(ints);
      for (int i = 0; i < count; i++) {
        into[i] = ints[i];
      }
    }
    values.position(values.position() + count * width);
    return count;
  }

  private int take(ByteBuffer values, double[] into) {
    int count = Math.min(into.length, values.remaining() / width);
    if (width == Double.BYTES) {
      values.asDoubleBuffer().get(into, 0, count);
    } else {
      float[] floats = new float[count];
      values.asFloatBuffer().get(floats);
      for (int i = 0; i < count; i++) {
        into[i] = floats[i];
      }
    }
    values.position(values.position() + count * width);
    return count;
  }

  @Override
  Stream<FieldMetrics<?>> metrics(long rows, long nulls) {
    if (!isFloating()) {
      return Stream.empty();
    }
    int id = column.getPrimitiveType().getId().intValue();
    if (rows == nulls + nanCount) {
      return Stream.of(new FieldMetrics<>(id, rows, nulls, nanCount));
    }
    return Stream.of(
        width == Double.BYTES
            ? new FieldMetrics<>(id, rows, nulls, nanCount, lowest, highest)
            : new FieldMetrics<>(id, rows, nulls, nanCount, (float) lowest, (float) highest));
  }

  private boolean isFloating() {
    return type == PrimitiveTypeName.FLOAT || type == PrimitiveTypeName.DOUBLE;
  }
}
