package dev.firn.job.resolve;

import dev.firn.core.catalog.TableVersion;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.Schema;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.types.Comparators;
import org.apache.iceberg.types.Conversions;
import org.apache.iceberg.types.Types;
import org.apache.iceberg.util.ByteBuffers;
import org.jspecify.annotations.Nullable;

/** A table's keys as values for hash maps: the one column's value, or a list of several. */
final class Keys {
  private final List<Types.NestedField> columns;
  private final List<Comparator<Object>> orders;
  private final Schema schema;

  Keys(TableVersion table) {
    columns = table.keyColumns();
    orders =
        columns.stream()
            .map(column -> Comparators.<Object>forType(column.type().asPrimitiveType()))
            .toList();
    schema = new Schema(columns);
  }

  /** The columns to read. */
  Schema schema() {
    return schema;
  }

  Object of(StructLike row) {
    if (columns.size() == 1) {
      return keepable(row.get(0, Object.class));
    }
    Object[] values = new Object[columns.size()];
    for (int i = 0; i < values.length; i++) {
      values[i] = keepable(row.get(i, Object.class));
    }
    return Arrays.asList(values);
  }

  private static Object keepable(Object value) {
    return value instanceof ByteBuffer reused ? ByteBuffers.copy(reused) : value;
  }

  /** Tells the files whose bounds admit one of these keys, or starts of keys. */
  Predicate<DataFile> filesThatMayHold(Collection<?> keys) {
    if (keys.isEmpty()) {
      return file -> false;
    }
    Object first = keys.iterator().next();
    int width = first instanceof List<?> values ? values.size() : 1;
    Object[] lowest = new Object[width];
    Object[] highest = new Object[width];
    for (int i = 0; i < width; i++) {
      lowest[i] = part(first, i);
      highest[i] = lowest[i];
      for (Object key : keys) {
        lowest[i] = orders.get(i).compare(part(key, i), lowest[i]) < 0 ? part(key, i) : lowest[i];
        highest[i] =
            orders.get(i).compare(part(key, i), highest[i]) > 0 ? part(key, i) : highest[i];
      }
    }
    return file -> {
      Bounds bounds = new Bounds(file, width);
      return bounds.overlap(Arrays.asList(lowest), Arrays.asList(highest))
          && keys.stream().anyMatch(key -> bounds.overlap(key, key));
    };
  }

  private static Object part(Object key, int column) {
    return key instanceof List<?> values ? values.get(column) : key;
  }

  private final class Bounds {
    private final @Nullable Object[] lower;
    private final @Nullable Object[] upper;

    Bounds(DataFile file, int width) {
      lower = decode(file.lowerBounds(), width);
      upper = decode(file.upperBounds(), width);
    }

    private @Nullable Object[] decode(@Nullable Map<Integer, ByteBuffer> bounds, int width) {
      Object[] values = new Object[width];
      for (int i = 0; bounds != null && i < width; i++) {
        Types.NestedField column = columns.get(i);
        values[i] = Conversions.fromByteBuffer(column.type(), bounds.get(column.fieldId()));
      }
      return values;
    }

    boolean overlap(Object from, Object to) {
      for (int i = 0; i < lower.length; i++) {
        if ((lower[i] != null && orders.get(i).compare(part(to, i), lower[i]) < 0)
            || (upper[i] != null && orders.get(i).compare(part(from, i), upper[i]) > 0)) {
          return false;
        }
      }
      return true;
    }
  }
}
