package dev.firn.core.columns;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.Map;
import org.apache.iceberg.Schema;
import org.apache.iceberg.TableProperties;
import org.apache.iceberg.types.Type;
import org.jspecify.annotations.Nullable;

/**
 * The values of one flat column in a {@link RowBatch}. All but strings and binary values are longs:
 * a boolean is 0 or 1, and a float or double has the bits of a double.
 */
public final class Column {
  private static final int HEAP_BYTES_PER_VALUE = 48;

  final boolean holdsBytes;
  final boolean[] nulls;
  final long[] numbers;
  final @Nullable ByteValue[] values;

  Column(Type type, int capacity) {
    holdsBytes = type.typeId() == Type.TypeID.STRING || type.typeId() == Type.TypeID.BINARY;
    nulls = new boolean[capacity];
    numbers = new long[holdsBytes ? 0 : capacity];
    values = new ByteValue[holdsBytes ? capacity : 0];
  }

  /** Whether the job writes such a table's files by column, which is much the faster way. */
  public static boolean suits(Schema schema, Map<String, String> tableProperties) {
    return "zstd".equals(tableProperties.get(TableProperties.PARQUET_COMPRESSION))
        && schema.columns().stream().allMatch(column -> canHold(column.type()));
  }

  private static boolean canHold(Type type) {
    return switch (type.typeId()) {
      case BOOLEAN, INTEGER, LONG, FLOAT, DOUBLE, DATE, TIME, TIMESTAMP, STRING, BINARY -> true;
      default -> false;
    };
  }

  public boolean isNull(int row) {
    return nulls[row];
  }

  public long number(int row) {
    return numbers[row];
  }

  public double floating(int row) {
    return Double.longBitsToDouble(numbers[row]);
  }

  public @Nullable ByteValue value(int row) {
    return values[row];
  }

  public void setNumber(int row, long number) {
    nulls[row] = false;
    numbers[row] = number;
  }

  /** The end of the rows that fit in {@code maxBytes} as plain values; one row at least. */
  public int endOfFitting(int from, int to, int maxBytes) {
    if (!holdsBytes) {
      return to;
    }
    int end = from;
    for (long bytes = 0; end < to && bytes < maxBytes; end++) {
      bytes += nulls[end] ? 0 : requireNonNull(values[end]).bytes().length;
    }
    return end;
  }

  /** At most what the values of the first rows take outside this column's arrays. */
  @SuppressWarnings("ReferenceEquality")
  long valueBytes(int rows) {
    long bytes = 0;
    ByteValue last = null;
    for (int row = 0; holdsBytes && row < rows; row++) {
      ByteValue value = values[row];
      if (value != null && value != last) {
        bytes += HEAP_BYTES_PER_VALUE + value.bytes().length;
        last = value;
      }
    }
    return bytes;
  }

  void setNulls(int from, int to) {
    Arrays.fill(nulls, from, to, true);
    if (holdsBytes) {
      Arrays.fill(values, from, to, null);
    }
  }

  void copy(Column source, int from, int count, int at) {
    System.arraycopy(source.nulls, from, nulls, at, count);
    if (holdsBytes) {
      System.arraycopy(source.values, from, values, at, count);
    } else {
      System.arraycopy(source.numbers, from, numbers, at, count);
    }
  }

  void gather(Column source, int[] rows, int from, int count) {
    for (int i = 0; i < count; i++) {
      int row = rows[from + i];
      nulls[i] = source.nulls[row];
      if (holdsBytes) {
        values[i] = source.values[row];
      } else {
        numbers[i] = source.numbers[row];
      }
    }
  }
}
