package dev.firn.core.format;

import com.google.common.base.Utf8;
import dev.firn.core.error.ErrorCode;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import org.apache.arrow.vector.ipc.message.ArrowFieldNode;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types.NestedField;
import org.jspecify.annotations.Nullable;

/** One column of the frame being built, as the buffers of its Arrow layout. */
final class FrameColumn {
  private static final int KEPT_BYTES = 1 << 16;

  final String path;
  final Type type;
  final Type.TypeID typeId;
  final boolean required;

  /** A struct's fields, a list's element, or a map's key and value. */
  final FrameColumn[] children;

  /** Bytes per value, or 0 where the type has no fixed width. */
  final int width;

  /** Set if the column takes only some values. */
  @Nullable Choices choices;

  /** Set if rows may omit the column: those of this frame that did. */
  @Nullable BitSet omittedBy;

  private final Frames.Weight weight;
  private final Map<String, Integer> positions = new HashMap<>();
  private final boolean hasOffsets;
  private final boolean isBoolean;
  private final Bits validity = new Bits();
  private final Bits booleans = new Bits();
  private ByteBuffer data = allocate(0);
  private ByteBuffer offsets = allocate(Integer.BYTES).putInt(0);

  FrameColumn(String path, Type type, boolean required, Frames.Weight weight) {
    this.path = path;
    this.type = type;
    this.typeId = type.typeId();
    this.required = required;
    this.weight = weight;
    width =
        switch (type.typeId()) {
          case INTEGER, FLOAT, DATE -> 4;
          case LONG, DOUBLE, TIME, TIMESTAMP -> 8;
          case DECIMAL, UUID -> 16;
          default -> 0;
        };
    isBoolean = type.typeId() == Type.TypeID.BOOLEAN;
    hasOffsets = width == 0 && !isBoolean && !type.isStructType();
    List<NestedField> fields = type.isNestedType() ? type.asNestedType().fields() : List.of();
    children = new FrameColumn[fields.size()];
    for (int i = 0; i < children.length; i++) {
      NestedField field = fields.get(i);
      children[i] = new FrameColumn(pathOf(field.name()), field.type(), field.isRequired(), weight);
      positions.put(field.name(), i);
      positions.putIfAbsent(ColumnTypes.fold(field.name()), i);
    }
  }

  String pathOf(String field) {
    return path.isEmpty() ? field : path + "." + field;
  }

  /** The position of a struct's field, whatever its case, or -1. */
  int positionOf(String field) {
    Integer position = positions.get(field);
    return position != null ? position : positions.getOrDefault(ColumnTypes.fold(field), -1);
  }

  int length() {
    return validity.length();
  }

  /** The field at a position, which must not have a value for this struct yet. */
  FrameColumn unfilled(int position) {
    FrameColumn field = children[position];
    if (field.length() > length()) {
      throw Misfit.repeatedName(field.path);
    }
    return field;
  }

  void addNull() {
    if (required) {
      throw new Misfit(ErrorCode.MISSING_VALUE, "a value is required").in(path);
    }
    addAbsent();
  }

  /** For a row that does not mention the column. */
  void addMissing() {
    if (omittedBy == null) {
      addNull();
    } else {
      omittedBy.set(length());
      addAbsent();
    }
  }

  private void addAbsent() {
    validity.add(false);
    weight.add(Math.max(width, Integer.BYTES));
    if (hasOffsets) {
      addOffset();
    } else if (isBoolean) {
      booleans.add(false);
    } else if (width > 0) {
      data = reserve(data, width);
      for (int i = 0; i < width; i += Integer.BYTES) {
        data.putInt(0);
      }
    } else {
      for (FrameColumn child : children) {
        child.addAbsent();
      }
    }
  }

  void addBoolean(boolean value) {
    validity.add(true);
    weight.add(1);
    booleans.add(value);
  }

  void addInt(int value) {
    if (choices != null) {
      choices.check(value);
    }
    next(Integer.BYTES).putInt(value);
  }

  void addLong(long value) {
    if (choices != null) {
      choices.check(value);
    }
    next(Long.BYTES).putLong(value);
  }

  void addFloat(float value) {
    next(Float.BYTES).putFloat(value);
  }

  void addDouble(double value) {
    next(Double.BYTES).putDouble(value);
  }

  void addUnscaled(BigInteger value) {
    next(width).putLong(value.longValue()).putLong(value.shiftRight(Long.SIZE).longValue());
  }

  void addBytes(ByteBuffer value) {
    checkCell(value.remaining());
    if (choices != null) {
      choices.check(value);
    }
    next(value.remaining()).put(value);
    if (hasOffsets) {
      endVariable();
    }
  }

  /** A binary value, or a string as valid UTF-8. */
  void addBytes(byte[] bytes, int from, int to) {
    checkCell(to - from);
    if (choices != null) {
      choices.check(ByteBuffer.wrap(bytes, from, to - from));
    }
    next(to - from).put(bytes, from, to - from);
    if (hasOffsets) {
      endVariable();
    }
  }

  void addText(char[] text, int offset, int length) {
    checkCell(length);
    data = reserve(data, length);
    int start = data.arrayOffset() + data.position();
    byte[] target = data.array();
    for (int i = 0; i < length; i++) {
      char c = text[offset + i];
      if (c >= 0x80) {
        addBytes(utf8(new String(text, offset, length)));
        return;
      }
      target[start + i] = (byte) c;
    }
    if (choices != null) {
      choices.check(ByteBuffer.wrap(target, start, length));
    }
    next(length).position(data.position() + length);
    endVariable();
  }

  private static ByteBuffer utf8(String text) {
    try {
      int length = Utf8.encodedLength(text);
      return ByteBuffer.wrap(text.getBytes(StandardCharsets.UTF_8), 0, length);
    } catch (IllegalArgumentException e) {
      throw Misfit.mismatch("has half of a surrogate pair, which is not Unicode text");
    }
  }

  /** Completes a struct, whose fields without a value are null. */
  void endStruct() {
    for (FrameColumn child : children) {
      if (child.length() == length()) {
        child.addMissing();
      }
    }
    validity.add(true);
  }

  /** Completes a list or map of the values added to its children since the last one. */
  void endCollection() {
    validity.add(true);
    endVariable();
  }

  /** Refuses a map's latest key if it is among the earlier ones, to which it is added. */
  void checkLatestKey(Set<ByteBuffer> earlier) {
    FrameColumn key = children[0];
    ByteBuffer bytes;
    if (key.isBoolean) {
      bytes =
          ByteBuffer.wrap(
              new byte[] {(byte) (Bits.isSet(key.booleans.buffer(), key.length() - 1) ? 1 : 0)});
    } else {
      int end = key.data.position();
      int start =
          key.hasOffsets ? key.offsets.getInt((key.length() - 1) * Integer.BYTES) : end - key.width;
      bytes = key.data.slice(start, end - start);
    }
    if (!earlier.add(bytes)) {
      throw Misfit.mismatch("appears twice as a key of the map").in(path);
    }
  }

  /** Copies values of a checked array that has this column's layout. */
  void addAll(ArrowArray source, int from, int count) {
    validity.addAll(source.validity, from, count);
    if (isBoolean) {
      booleans.addAll(source.data, from, count);
    } else if (width > 0) {
      data = reserve(data, count * width).put(source.data.slice(from * width, count * width));
    } else {
      int start = source.offset(from);
      int shift = data.position() - start;
      offsets = reserve(offsets, count * Integer.BYTES);
      for (int i = 1; i <= count; i++) {
        offsets.putInt(source.offset(from + i) + shift);
      }
      int bytes = source.offset(from + count) - start;
      data = reserve(data, bytes).put(source.data.slice(start, bytes));
    }
  }

  /** Lists nodes and buffers in the order of an Arrow record batch. */
  void collect(List<ArrowFieldNode> nodes, List<ByteBuffer> buffers) {
    nodes.add(new ArrowFieldNode(length(), validity.countUnset()));
    buffers.add(validity.buffer());
    if (hasOffsets) {
      buffers.add(offsets);
    }
    if (type.isPrimitiveType()) {
      buffers.add(isBoolean ? booleans.buffer() : data);
    } else if (type.isMapType()) {
      // The entries are never null, and neither are the keys, so they share a bitmap.
      nodes.add(new ArrowFieldNode(children[0].length(), 0));
      buffers.add(children[0].validity.buffer());
    }
    for (FrameColumn child : children) {
      child.collect(nodes, buffers);
    }
  }

  void clear() {
    validity.clear();
    booleans.clear();
    // Or each column would keep the most that it ever held, and together far more than a frame.
    data = data.capacity() > KEPT_BYTES ? allocate(0) : data.clear();
    offsets =
        (offsets.capacity() > KEPT_BYTES ? allocate(Integer.BYTES) : offsets.clear()).putInt(0);
    for (FrameColumn child : children) {
      child.clear();
    }
  }

  static void checkCell(int bytes) {
    if (bytes > FormatLimits.MAX_CELL_BYTES) {
      throw Misfit.overLimit("the value's size in bytes", FormatLimits.MAX_CELL_BYTES, bytes);
    }
  }

  private ByteBuffer next(int bytes) {
    weight.add(bytes);
    validity.add(true);
    if (data.remaining() < bytes) {
      data = reserve(data, bytes);
    }
    return data;
  }

  private void endVariable() {
    weight.add(Integer.BYTES);
    addOffset();
  }

  private void addOffset() {
    offsets =
        reserve(offsets, Integer.BYTES)
            .putInt(children.length > 0 ? children[0].length() : data.position());
  }

  private static ByteBuffer reserve(ByteBuffer buffer, int bytes) {
    if (buffer.remaining() >= bytes) {
      return buffer;
    }
    int capacity = Math.max(buffer.position() + bytes, Math.max(256, buffer.capacity() * 2));
    return allocate(capacity).put(buffer.slice(0, buffer.position()));
  }

  private static ByteBuffer allocate(int bytes) {
    return ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }
}
