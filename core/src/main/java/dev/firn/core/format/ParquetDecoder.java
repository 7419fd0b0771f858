package dev.firn.core.format;

import static dev.firn.core.format.ParquetFile.require;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Objects;
import java.util.function.IntConsumer;
import java.util.function.LongSupplier;
import org.apache.parquet.format.Encoding;
import org.apache.parquet.format.SchemaElement;
import org.apache.parquet.format.Type;
import org.jspecify.annotations.Nullable;

/** Decodes the values of one Parquet column chunk, page by page, and holds the latest. */
final class ParquetDecoder {
  /** The bits of a boolean, an integer or a floating-point value. */
  long number;

  /** A value of any other type. */
  ByteBuffer bytes = ByteBuffer.allocate(0);

  private final ParquetFile file;
  private final Type type;

  /** Bytes per value, or 0 where the type has no fixed width. */
  private final int width;

  private final boolean isNumber;
  private @Nullable IntConsumer dictionary;
  private byte[] scratch = new byte[0];
  private long heldBytes;

  ParquetDecoder(SchemaElement leaf, ParquetFile file) {
    this.file = file;
    type = leaf.type;
    width =
        switch (type) {
          case INT32, FLOAT -> 4;
          case INT64, DOUBLE -> 8;
          case INT96 -> 12;
          case FIXED_LEN_BYTE_ARRAY -> leaf.type_length;
          case BOOLEAN, BYTE_ARRAY -> 0;
        };
    isNumber = width > 0 && type != Type.INT96 && type != Type.FIXED_LEN_BYTE_ARRAY;
  }

  void setDictionary(ByteBuffer page, int count) {
    require(dictionary == null, "a column has two dictionaries");
    long leastBits = type == Type.BOOLEAN ? 1 : 8L * (width == 0 ? Integer.BYTES : width);
    require(count >= 0 && count <= page.limit() * 8L / leastBits, "a dictionary is too short");
    hold(page.limit());
    if (type != Type.BYTE_ARRAY) {
      dictionary = index -> readFixed(page, Objects.checkIndex(index, count));
      return;
    }
    hold((long) count * Integer.BYTES);
    int[] starts = new int[count];
    for (int i = 0; i < count; i++) {
      starts[i] = page.position();
      take(page, page.getInt());
    }
    dictionary =
        index -> bytes = page.slice(starts[index] + Integer.BYTES, page.getInt(starts[index]));
  }

  /** Gives what decodes the page's next value, whose position it is told. */
  IntConsumer valuesOf(ByteBuffer page, Encoding encoding) {
    return switch (encoding) {
      case PLAIN ->
          type == Type.BYTE_ARRAY
              ? index -> bytes = take(page, page.getInt())
              : index -> readFixed(page, index);
      case PLAIN_DICTIONARY, RLE_DICTIONARY -> {
        IntConsumer entries = dictionary;
        if (entries == null) {
          throw ParquetFile.damaged("a column's dictionary is missing");
        }
        LongSupplier indexes = new ParquetIntegers.Runs(page, page.get());
        yield index -> entries.accept((int) indexes.getAsLong());
      }
      case RLE -> {
        requireSuits(type == Type.BOOLEAN, encoding);
        LongSupplier values = new ParquetIntegers.Runs(take(page, page.getInt()), 1);
        yield index -> number = values.getAsLong();
      }
      case DELTA_BINARY_PACKED -> {
        requireSuits(type == Type.INT32 || type == Type.INT64, encoding);
        LongSupplier values = new ParquetIntegers.Deltas(page);
        yield index -> number = values.getAsLong();
      }
      case DELTA_LENGTH_BYTE_ARRAY -> {
        requireSuits(type == Type.BYTE_ARRAY, encoding);
        LongSupplier lengths = ParquetIntegers.Deltas.takenFrom(page);
        yield index -> bytes = take(page, (int) lengths.getAsLong());
      }
      case DELTA_BYTE_ARRAY -> {
        requireSuits(type == Type.BYTE_ARRAY || type == Type.FIXED_LEN_BYTE_ARRAY, encoding);
        LongSupplier prefixes = ParquetIntegers.Deltas.takenFrom(page);
        LongSupplier lengths = ParquetIntegers.Deltas.takenFrom(page);
        yield index -> extend((int) prefixes.getAsLong(), take(page, (int) lengths.getAsLong()));
      }
      case BYTE_STREAM_SPLIT -> {
        requireSuits(width > 0 && page.limit() >= width && page.limit() % width == 0, encoding);
        reserve(width);
        ByteBuffer value = ByteBuffer.wrap(scratch).order(ByteOrder.LITTLE_ENDIAN);
        int count = page.limit() / width;
        yield index -> {
          for (int i = 0; i < width; i++) {
            value.put(i, page.get(i * count + index));
          }
          readFixed(value, 0);
        };
      }
      default -> throw unsuited(encoding);
    };
  }

  private void readFixed(ByteBuffer values, int index) {
    if (type == Type.BOOLEAN) {
      number = ParquetIntegers.bits(values, index, 1);
    } else if (!isNumber) {
      bytes = values.slice(index * width, width);
    } else {
      number = width == Long.BYTES ? values.getLong(index * width) : values.getInt(index * width);
    }
  }

  /** The next value starts as the last one did, which the scratch array still holds. */
  private void extend(int prefix, ByteBuffer suffix) {
    require(
        prefix == 0 || (prefix > 0 && prefix <= bytes.limit() && bytes.array() == scratch),
        "a prefix is longer than the value before it");
    int length = prefix + suffix.limit();
    require(width == 0 || length == width, "a value has the wrong length");
    reserve(length);
    suffix.get(scratch, prefix, suffix.limit());
    bytes = ByteBuffer.wrap(scratch, 0, length);
  }

  private void reserve(int length) {
    if (scratch.length < length) {
      FrameColumn.checkCell(length);
      int capacity = Math.max(length, 2 * scratch.length);
      hold(capacity - scratch.length);
      scratch = Arrays.copyOf(scratch, capacity);
    }
  }

  private void hold(long amount) {
    heldBytes += amount;
    file.hold(amount);
  }

  void release() {
    hold(-heldBytes);
  }

  private void requireSuits(boolean suits, Encoding encoding) {
    if (!suits) {
      throw unsuited(encoding);
    }
  }

  private Misfit unsuited(Encoding encoding) {
    return ParquetFile.damaged("a page is not " + type + " in the encoding " + encoding);
  }

  static ByteBuffer take(ByteBuffer in, int length) {
    ByteBuffer part = in.slice(in.position(), length).order(ByteOrder.LITTLE_ENDIAN);
    in.position(in.position() + length);
    return part;
  }
}
