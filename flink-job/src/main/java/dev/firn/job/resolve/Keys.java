package dev.firn.job.resolve;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.Schema;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.expressions.Expressions;
import org.apache.iceberg.types.Comparators;
import org.apache.iceberg.types.Conversions;
import org.apache.iceberg.types.Types;
import org.apache.iceberg.util.ByteBuffers;
import org.jspecify.annotations.Nullable;

/**
 * A table's keys as values for hash maps: the one column's value, or a list of several, in which
 * the labels of an open key can be null.
 */
final class Keys {
  private static final int MAX_FILTER_VALUES = 20_000;
  private static final int MAX_SHARED_LABELS = 100_000;

  private final List<Types.NestedField> columns;
  private final List<Comparator<Object>> orders;
  private final Schema schema;
  private final Map<String, String> labels = new HashMap<>();

  Keys(List<Types.NestedField> columns) {
    this.columns = columns;
    orders =
        columns.stream()
            .map(column -> Comparators.<Object>forType(column.type().asPrimitiveType()))
            .map(Comparator::<Object>nullsFirst)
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
      Object value = row.get(i, Object.class);
      values[i] =
          value instanceof String text && columns.get(i).isOptional()
              ? shared(text)
              : keepable(value);
    }
    return Arrays.asList(values);
  }

  /**
   * A key can have dozens of labels, whose few values would otherwise be kept once for each key.
   */
  private String shared(String label) {
    if (labels.size() == MAX_SHARED_LABELS) {
      labels.clear();
    }
    return labels.computeIfAbsent(label, Function.identity());
  }

  private static Object keepable(Object value) {
    return value instanceof ByteBuffer reused ? ByteBuffers.copy(reused) : value;
  }

  /** Tells the files whose bounds admit one of these keys. */
  Predicate<DataFile> filesThatMayHold(Collection<?> keys) {
    return admitting(keys, Bounds::new);
  }

  /** The same, for these keys or any that differ only by a higher last column. */
  Predicate<DataFile> filesThatMayReach(Collection<?> keys) {
    return admitting(keys, file -> new Bounds(file).withLastOpenBelow());
  }

  private Predicate<DataFile> admitting(Collection<?> keys, Function<DataFile, Bounds> boundsOf) {
    if (keys.isEmpty()) {
      return file -> false;
    }
    Extent extent = newExtent();
    keys.forEach(extent::add);
    return file -> {
      Bounds bounds = boundsOf.apply(file);
      return bounds.overlap(extent.lowest, extent.highest)
          && keys.stream().anyMatch(key -> bounds.overlap(key, key));
    };
  }

  /** Tells the files whose bounds overlap the extent, which may be of another table's columns. */
  Predicate<DataFile> filesThatOverlap(Extent extent) {
    return file ->
        !extent.lowest.isEmpty() && new Bounds(file).overlap(extent.lowest, extent.highest);
  }

  /**
   * A filter for the rows that share their first text with one of these keys of several columns.
   */
  Expression startingLike(Iterable<?> keys) {
    Types.NestedField first = columns.get(0);
    if (columns.size() == 1 || first.isOptional() || !(first.type() instanceof Types.StringType)) {
      return Expressions.alwaysTrue();
    }
    Set<Object> starts = new HashSet<>();
    for (Object key : keys) {
      starts.add(part(key, 0));
      if (starts.size() > MAX_FILTER_VALUES) {
        return Expressions.alwaysTrue();
      }
    }
    return Expressions.in(first.name(), starts);
  }

  Extent newExtent() {
    return new Extent();
  }

  /** The lowest and highest value of each column among some keys. */
  final class Extent {

    private final List<Object> lowest = new ArrayList<>();
    private final List<Object> highest = new ArrayList<>();

    private Extent() {}

    void add(Object key) {
      for (int i = 0; i < columns.size(); i++) {
        Object value = part(key, i);
        if (lowest.size() == i) {
          lowest.add(value);
          highest.add(value);
        } else if (orders.get(i).compare(value, lowest.get(i)) < 0) {
          lowest.set(i, value);
        } else if (orders.get(i).compare(value, highest.get(i)) > 0) {
          highest.set(i, value);
        }
      }
    }
  }

  private static Object part(Object key, int column) {
    return key instanceof List<?> values ? values.get(column) : key;
  }

  private final class Bounds {
    private final @Nullable Object[] lower;
    private final @Nullable Object[] upper;
    private final Map<Integer, Long> nullCounts;

    Bounds(DataFile file) {
      lower = decode(file.lowerBounds());
      upper = decode(file.upperBounds());
      nullCounts = Objects.requireNonNullElse(file.nullValueCounts(), Map.of());
    }

    Bounds withLastOpenBelow() {
      lower[lower.length - 1] = null;
      return this;
    }

    private @Nullable Object[] decode(@Nullable Map<Integer, ByteBuffer> bounds) {
      Object[] values = new Object[columns.size()];
      for (int i = 0; bounds != null && i < values.length; i++) {
        Types.NestedField column = columns.get(i);
        // Bounds leave NaN out.
        if (!(column.type() instanceof Types.FloatType
            || column.type() instanceof Types.DoubleType)) {
          values[i] = Conversions.fromByteBuffer(column.type(), bounds.get(column.fieldId()));
        }
      }
      return values;
    }

    boolean overlap(Object from, Object to) {
      for (int i = 0; i < lower.length; i++) {
        if (part(from, i) == null && mayHaveNull(i)) {
          continue;
        }
        if ((lower[i] != null && orders.get(i).compare(part(to, i), lower[i]) < 0)
            || (upper[i] != null && orders.get(i).compare(part(from, i), upper[i]) > 0)) {
          return false;
        }
      }
      return true;
    }

    /** A file from before the column was added has no count, and only nulls. */
    private boolean mayHaveNull(int column) {
      return nullCounts.getOrDefault(columns.get(column).fieldId(), 1L) > 0;
    }
  }
}
