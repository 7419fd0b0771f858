package dev.firn.core.format;

import dev.firn.core.batch.BatchHeader;
import dev.firn.core.batch.Frame;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.arrow.vector.ipc.message.ArrowFieldNode;
import org.apache.iceberg.types.Types;
import org.apache.iceberg.types.Types.NestedField;

/** Gathers rows in columns and hands them to the sink a few megabytes at a time. */
final class Frames {
  static final int FRAME_BYTES = 4 << 20;

  /** The struct whose fields are the frame's columns. */
  final FrameColumn root;

  private final List<NestedField> fields;
  private final List<NestedField> layout = new ArrayList<>();
  private final FrameSink sink;
  private final Weight weight = new Weight();

  /** The bytes in the frame and in its current row. */
  static final class Weight {
    private long frame;
    private long row;

    void add(int bytes) {
      row += bytes;
      if (row > FormatLimits.MAX_ROW_BYTES) {
        throw Misfit.overLimit("the row's size in bytes", FormatLimits.MAX_ROW_BYTES, row);
      }
    }
  }

  Frames(List<NestedField> fields, FrameSink sink) {
    this.fields = fields;
    this.layout.addAll(fields);
    this.sink = sink;
    this.root = new FrameColumn("", Types.StructType.of(fields), true, weight);
  }

  /** The frames' columns. */
  List<NestedField> layout() {
    return List.copyOf(layout);
  }

  /** Lets rows omit any column outside the key, and adds the column that says which they did. */
  void trackOmissions(Set<Integer> key) {
    layout.add(BatchHeader.OMITTED);
    for (int i = 0; i < fields.size(); i++) {
      if (!key.contains(fields.get(i).fieldId())) {
        root.children[i].omittedBy = new BitSet();
      }
    }
  }

  /** Notes that a row is complete and says whether the frame is full. */
  boolean endRow() {
    weight.frame += weight.row;
    weight.row = 0;
    return weight.frame >= sink.frameBytes();
  }

  /** The same for rows that were copied in whole. */
  boolean endRows(long bytes) {
    weight.frame += bytes;
    return endRow();
  }

  void flush() {
    int rows = root.children[0].length();
    if (rows > 0) {
      emit(rows);
    }
    root.clear();
    weight.frame = 0;
    weight.row = 0;
  }

  private void emit(int rows) {
    List<ArrowFieldNode> nodes = new ArrayList<>();
    List<ByteBuffer> parts = new ArrayList<>();
    for (FrameColumn column : root.children) {
      column.collect(nodes, parts);
    }
    if (layout.size() > fields.size()) {
      takeOmissions(rows).collect(nodes, parts);
    }
    sink.accept(new Frame(rows, nodes, parts));
  }

  private FrameColumn takeOmissions(int rows) {
    Map<Integer, BitSet> rowsByField = new HashMap<>();
    for (int i = 0; i < fields.size(); i++) {
      BitSet omittedBy = root.children[i].omittedBy;
      if (omittedBy != null && !omittedBy.isEmpty()) {
        rowsByField.put(fields.get(i).fieldId(), omittedBy);
      }
    }
    Weight own = new Weight();
    FrameColumn column =
        new FrameColumn(BatchHeader.OMITTED.name(), BatchHeader.OMITTED.type(), false, own);
    BitSet ids = new BitSet();
    for (int row = 0; row < rows; row++) {
      ids.clear();
      for (Map.Entry<Integer, BitSet> field : rowsByField.entrySet()) {
        ids.set(field.getKey(), field.getValue().get(row));
      }
      if (ids.isEmpty()) {
        column.addNull();
      } else {
        column.addBytes(ByteBuffer.wrap(ids.toByteArray()));
      }
      own.row = 0;
    }
    rowsByField.values().forEach(BitSet::clear);
    return column;
  }
}
