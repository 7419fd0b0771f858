package dev.firn.core.format;

import com.google.common.base.Utf8;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.arrow.memory.util.Float16;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.jspecify.annotations.Nullable;

/**
 * One incoming Arrow array, whose buffers are checked to hold all that its length and offsets
 * claim.
 */
final class ArrowArray implements TypedValues {
  private static final ByteBuffer EMPTY = ByteBuffer.allocate(0).asReadOnlyBuffer();
  private static final int INLINE_VIEW_BYTES = 12;

  final ArrowColumn column;

  /** The type of what the buffers hold: for a dictionary's column, of the indexes. */
  final ArrowType type;

  final int length;
  final int width;

  /** Empty when no value is null. */
  final ByteBuffer validity;

  final ByteBuffer data;
  final List<ArrowArray> children = new ArrayList<>();
  final @Nullable ArrowDictionary dictionary;

  private final ByteBuffer offsets;
  private final int offsetWidth;
  private final List<ByteBuffer> viewData = new ArrayList<>();
  private int longest;

  ArrowArray(ArrowColumn column, ArrowBody body) throws IOException {
    this.column = column;
    ArrowColumn.Encoding encoding = column.encoding();
    type = encoding == null ? column.type() : encoding.index();
    dictionary = encoding == null ? null : body.dictionary(encoding.id());
    width = ArrowColumn.width(type);
    var node = body.nextNode();
    require(node.length() >= 0 && node.length() < Integer.MAX_VALUE, "its length is out of range");
    length = (int) node.length();
    ByteBuffer bitmap = type instanceof ArrowType.Null ? EMPTY : body.nextBuffer();
    validity = node.nullCount() == 0 ? EMPTY : bitmap;
    require(
        node.nullCount() == 0
            || type instanceof ArrowType.Null
            || bitmap.remaining() * 8L >= length,
        "its validity bitmap is too short");
    offsetWidth =
        switch (type.getTypeID()) {
          case Utf8, Binary, List, Map -> Integer.BYTES;
          case LargeUtf8, LargeBinary, LargeList -> Long.BYTES;
          default -> 0;
        };
    offsets = offsetWidth > 0 ? body.nextBuffer() : EMPTY;
    data = type.isComplex() || type instanceof ArrowType.Null ? EMPTY : body.nextBuffer();
    if (isView()) {
      for (long i = body.nextVariadicCount(); i > 0; i--) {
        viewData.add(body.nextBuffer());
      }
    }
    if (encoding == null) {
      for (ArrowColumn child : column.children()) {
        children.add(new ArrowArray(child, body));
      }
    }
    checkSizes();
  }

  private boolean isView() {
    return type instanceof ArrowType.Utf8View || type instanceof ArrowType.BinaryView;
  }

  private void checkSizes() {
    long bits = type instanceof ArrowType.Bool ? 1 : width * 8L;
    require(length == 0 || data.remaining() * 8L / length >= bits, "its data buffer is too short");
    if (offsetWidth > 0) {
      checkOffsets(children.isEmpty() ? data.remaining() : children.get(0).length);
      return;
    }
    long perValue = type instanceof ArrowType.FixedSizeList list ? list.getListSize() : 1;
    for (ArrowArray child : children) {
      require(child.length >= length * perValue, "a child array is too short");
    }
  }

  private void checkOffsets(int limit) {
    if (length == 0) {
      return;
    }
    require(offsets.remaining() / offsetWidth > length, "its offsets buffer is too short");
    long previous = rawOffset(0);
    boolean ordered = previous >= 0;
    long widest = 0;
    for (int i = 1; i <= length; i++) {
      long next = rawOffset(i);
      ordered &= next >= previous;
      widest = Math.max(widest, next - previous);
      previous = next;
    }
    require(ordered && previous <= limit, "its offsets are out of order or point outside its data");
    longest = (int) widest;
  }

  private void require(boolean condition, String problem) {
    if (!condition) {
      throw Misfit.malformed("the Arrow array is damaged: " + problem).in(column.name());
    }
  }

  private long rawOffset(int index) {
    return offsetWidth == Integer.BYTES
        ? offsets.getInt(index * Integer.BYTES)
        : offsets.getLong(index * Long.BYTES);
  }

  /** Where a value starts in the data or the child array. */
  int offset(int index) {
    return type instanceof ArrowType.FixedSizeList list
        ? index * list.getListSize()
        : (int) rawOffset(index);
  }

  /** The size of the longest value of a variable-width array. */
  int longest() {
    return longest;
  }

  boolean isNull(int index) {
    return validity.hasRemaining() ? !Bits.isSet(validity, index) : type instanceof ArrowType.Null;
  }

  @Override
  public ArrowType type() {
    return type;
  }

  @Override
  public boolean isUuid() {
    return column.uuid();
  }

  @Override
  public boolean bool(int index) {
    return Bits.isSet(data, index);
  }

  @Override
  public long integer(int index) {
    long value =
        switch (width) {
          case 1 -> data.get(index);
          case 2 -> data.getShort(index * 2);
          case 4 -> data.getInt(index * 4);
          default -> data.getLong(index * 8);
        };
    boolean unsigned = width < 8 && type instanceof ArrowType.Int integer && !integer.getIsSigned();
    return unsigned ? value & ((1L << (width * 8)) - 1) : value;
  }

  @Override
  public double floating(int index) {
    return switch (width) {
      case 2 -> Float16.toFloat(data.getShort(index * 2));
      case 4 -> data.getFloat(index * 4);
      default -> data.getDouble(index * 8);
    };
  }

  @Override
  public BigDecimal decimal(int index) {
    byte[] bigEndian = new byte[width];
    for (int i = 0; i < width; i++) {
      bigEndian[width - 1 - i] = data.get(index * width + i);
    }
    return new BigDecimal(new BigInteger(bigEndian), ((ArrowType.Decimal) type).getScale());
  }

  @Override
  public ByteBuffer bytes(int index) {
    if (offsetWidth > 0) {
      return data.slice(offset(index), offset(index + 1) - offset(index));
    }
    if (!isView()) {
      return data.slice(index * width, width);
    }
    int view = index * width;
    int size = data.getInt(view);
    require(size >= 0, "a view has a negative size");
    if (size <= INLINE_VIEW_BYTES) {
      return data.slice(view + 4, size);
    }
    int buffer = data.getInt(view + 8);
    int start = data.getInt(view + 12);
    require(
        buffer >= 0
            && buffer < viewData.size()
            && start >= 0
            && start <= viewData.get(buffer).remaining() - size,
        "a view points outside its data");
    return viewData.get(buffer).slice(start, size);
  }
}
