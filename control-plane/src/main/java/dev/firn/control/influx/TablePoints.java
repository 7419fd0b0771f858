package dev.firn.control.influx;

import com.google.common.primitives.ImmutableIntArray;
import com.google.common.primitives.UnsignedLong;
import dev.firn.core.format.EncodedRows;
import dev.firn.core.format.FrameWriter;
import dev.firn.core.format.RowEncoder;
import dev.firn.core.format.RowTarget;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Types;

/** A request's well-formed lines for one table, sorted into those that fit it and the rest. */
final class TablePoints {
  private static final int ABSENT = -1;

  private final LineParser parser;
  private final ImmutableIntArray lineStarts;
  private final RowTarget target;
  private final MeasurementColumns columns;
  private final BitSet fitting = new BitSet();
  private final Refusals refusals = new Refusals();

  TablePoints(LineParser parser, ImmutableIntArray lineStarts, RowTarget target) {
    this.parser = parser;
    this.lineStarts = lineStarts;
    this.target = target;
    columns = new MeasurementColumns(target);
    for (int line = 0; line < lineStarts.length(); line++) {
      try {
        columns.admit(point(line));
        fitting.set(line);
      } catch (BadLine e) {
        refusals.add(lineStarts.get(line), e);
      }
    }
  }

  Refusals refusals() {
    return refusals;
  }

  boolean noneFits() {
    return fitting.isEmpty();
  }

  /** The lines that fit, of which there must be one. */
  EncodedRows encode() {
    Schema schema = columns.schema();
    List<MeasurementColumns.Column> used = columns.used();
    List<Types.NestedField> layout = new ArrayList<>();
    used.forEach(column -> layout.add(column.field));
    layout.add(schema.asStruct().field(Measurements.TIME));
    layout.add(schema.asStruct().field(Measurements.TIME_NS));
    return RowEncoder.encode(target, schema, layout, frames -> write(layout, frames));
  }

  private void write(List<Types.NestedField> layout, FrameWriter frames) {
    Map<String, Integer> positions = new HashMap<>();
    FrameWriter.Values[] values = new FrameWriter.Values[layout.size()];
    for (int i = 0; i < values.length; i++) {
      positions.put(layout.get(i).name(), i);
      values[i] = frames.column(i);
    }
    int[] entries = new int[values.length - 2];
    for (int line = fitting.nextSetBit(0); line >= 0; line = fitting.nextSetBit(line + 1)) {
      Point point = point(line);
      Arrays.fill(entries, ABSENT);
      // A field that a line repeats has its last value.
      for (int entry = 0; entry < point.size(); entry++) {
        entries[Objects.requireNonNull(positions.get(point.name(entry)))] = entry;
      }
      for (int i = 0; i < entries.length; i++) {
        add(point, entries[i], values[i]);
      }
      values[entries.length].addLong(Math.floorDiv(point.timeNanos, 1_000));
      values[entries.length + 1].addLong(point.timeNanos);
      frames.endRow();
    }
  }

  private static void add(Point point, int entry, FrameWriter.Values column) {
    if (entry == ABSENT) {
      column.addNull();
      return;
    }
    long bits = point.bits(entry);
    switch (point.kind(entry)) {
      case TAG, STRING ->
          column.addBytes(point.text(), point.textStart(entry), point.textEnd(entry));
      case FLOAT -> column.addDouble(Double.longBitsToDouble(bits));
      case INTEGER -> column.addLong(bits);
      case UNSIGNED -> column.addUnscaled(UnsignedLong.fromLongBits(bits).bigIntegerValue());
      case BOOLEAN -> column.addBoolean(bits != 0);
    }
  }

  private Point point(int line) {
    try {
      return parser.parse(lineStarts.get(line));
    } catch (BadLine e) {
      throw new IllegalStateException("A line parsed only once", e);
    }
  }
}
