package dev.firn.core.columns;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Finds what belongs to a row's series, which its labels name, without making a key for it. */
public final class SeriesIndex<T> {
  private final int[] labelColumns;
  private final Function<List<@Nullable ByteValue>, T> create;
  private final Node<T> root = new Node<>();
  private int size;

  /** The series that share their first labels. */
  private static final class Node<T> {
    private @Nullable Map<@Nullable ByteValue, Node<T>> children;
    private @Nullable ByteValue lastLabel;
    private @Nullable Node<T> last;
    private @Nullable T series;

    @SuppressWarnings("ReferenceEquality")
    Node<T> with(@Nullable ByteValue label) {
      if (last == null || label != lastLabel) {
        if (children == null) {
          children = new HashMap<>();
        }
        lastLabel = label;
        last = children.computeIfAbsent(label, unused -> new Node<>());
      }
      return last;
    }
  }

  /** {@code create} is called once for each series, with its labels. */
  public SeriesIndex(int[] labelColumns, Function<List<@Nullable ByteValue>, T> create) {
    this.labelColumns = labelColumns;
    this.create = create;
  }

  public T of(RowBatch rows, int row) {
    Node<T> node = root;
    for (int column : labelColumns) {
      node = node.with(rows.column(column).value(row));
    }
    if (node.series == null) {
      List<@Nullable ByteValue> labels = new ArrayList<>(labelColumns.length);
      for (int column : labelColumns) {
        labels.add(rows.column(column).value(row));
      }
      node.series = create.apply(labels);
      size++;
    }
    return node.series;
  }

  public int size() {
    return size;
  }
}
