package dev.firn.core.columns;

import static java.util.Objects.requireNonNull;
import static org.apache.parquet.column.ValuesType.VALUES;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.LongBuffer;
import java.util.Arrays;
import org.apache.parquet.bytes.ByteBufferInputStream;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.Dictionary;
import org.apache.parquet.column.Encoding;
import org.apache.parquet.column.page.DataPage;
import org.apache.parquet.column.page.DataPageV1;
import org.apache.parquet.column.page.DataPageV2;
import org.apache.parquet.column.values.ValuesReader;
import org.apache.parquet.schema.PrimitiveType.PrimitiveTypeName;
import org.jspecify.annotations.Nullable;

/**
 * Decodes a page of a flat column. Plain numbers are copied whole and a dictionary's texts are made
 * once; other encodings are left to Parquet's own readers.
 */
final class PageDecoder {
  private final ColumnDescriptor descriptor;
  private final PrimitiveTypeName type;
  private final Entries entries;
  private final @Nullable PackedRuns levels;
  private final Values values;
  private final int[] integers = new int[ColumnarReader.BATCH_ROWS];

  /** A column chunk's dictionary, if it has one. */
  static final class Entries {
    private final @Nullable Dictionary dictionary;
    private final @Nullable ByteValue[] made;

    Entries(@Nullable Dictionary dictionary) {
      this.dictionary = dictionary;
      this.made = new ByteValue[dictionary == null ? 0 : dictionary.getMaxId() + 1];
    }

    private ByteValue get(int id) {
      ByteValue value = made[id];
      if (value == null) {
        value = new ByteValue(requireNonNull(dictionary).decodeToBinary(id).getBytes());
        made[id] = value;
      }
      return value;
    }
  }

  private interface Values {
    /** Puts the page's next values, none of which is null, at the start of the column. */
    void read(Column into, int count);
  }

  PageDecoder(ColumnDescriptor descriptor, DataPage page, Entries entries) throws IOException {
    this.descriptor = descriptor;
    this.type = descriptor.getPrimitiveType().getPrimitiveTypeName();
    this.entries = entries;
    boolean optional = descriptor.getMaxDefinitionLevel() > 0;
    if (page instanceof DataPageV1 first) {
      ByteBuffer in = bufferOf(first.getBytes());
      if (optional && first.getDlEncoding() != Encoding.RLE) {
        throw new IOException("Cannot read levels in the encoding " + first.getDlEncoding());
      }
      levels = optional ? new PackedRuns(take(in, in.getInt()), 1) : null;
      values = valuesOf(first.getValueEncoding(), in, page.getValueCount());
    } else {
      DataPageV2 second = (DataPageV2) page;
      levels = optional ? new PackedRuns(bufferOf(second.getDefinitionLevels()), 1) : null;
      values = valuesOf(second.getDataEncoding(), bufferOf(second.getData()), page.getValueCount());
    }
  }

  void read(Column into, int rows) {
    Arrays.fill(into.nulls, 0, rows, false);
    int present = rows;
    if (levels != null) {
      levels.read(integers, rows);
      for (int row = 0; row < rows; row++) {
        into.nulls[row] = integers[row] == 0;
        present -= 1 - integers[row];
      }
    }
    values.read(into, present);
    // The values stand together at the start, so they are moved to their rows from the end.
    for (int row = rows - 1; row >= present; row--) {
      int from = into.nulls[row] ? row : --present;
      if (into.holdsBytes) {
        into.values[row] = into.nulls[row] ? null : into.values[from];
      } else {
        into.numbers[row] = into.numbers[from];
      }
    }
  }

  private Values valuesOf(Encoding encoding, ByteBuffer in, int rows) throws IOException {
    if (encoding == Encoding.PLAIN
        && (type == PrimitiveTypeName.INT64 || type == PrimitiveTypeName.DOUBLE)) {
      LongBuffer plain = in.asLongBuffer();
      return (into, count) -> plain.get(into.numbers, 0, count);
    }
    if (type == PrimitiveTypeName.BINARY && encoding.usesDictionary()) {
      // A page of nulls may have nothing where its values would start.
      PackedRuns ids = new PackedRuns(in, in.hasRemaining() ? in.get() : 0);
      return (into, count) -> readEntries(ids, into.values, count);
    }
    ValuesReader reader =
        encoding.usesDictionary()
            ? encoding.getDictionaryBasedValuesReader(descriptor, VALUES, entries.dictionary)
            : encoding.getValuesReader(descriptor, VALUES);
    reader.initFromPage(rows, ByteBufferInputStream.wrap(in.slice()));
    return type == PrimitiveTypeName.BINARY
        ? (into, count) -> readBytes(reader, into.values, count)
        : (into, count) -> readNumbers(reader, into.numbers, count);
  }

  private void readNumbers(ValuesReader reader, long[] into, int count) {
    for (int i = 0; i < count; i++) {
      into[i] =
          switch (type) {
            case BOOLEAN -> reader.readBoolean() ? 1 : 0;
            case INT32 -> reader.readInteger();
            case FLOAT -> Double.doubleToRawLongBits(reader.readFloat());
            case DOUBLE -> Double.doubleToRawLongBits(reader.readDouble());
            default -> reader.readLong();
          };
    }
  }

  private void readEntries(PackedRuns ids, @Nullable ByteValue[] into, int count) {
    ids.read(integers, count);
    for (int i = 0; i < count; i++) {
      into[i] = entries.get(integers[i]);
    }
  }

  private static void readBytes(ValuesReader reader, @Nullable ByteValue[] into, int count) {
    for (int i = 0; i < count; i++) {
      into[i] = new ByteValue(reader.readBytes().getBytes());
    }
  }

  private static ByteBuffer bufferOf(BytesInput bytes) throws IOException {
    ByteBufferInputStream in = bytes.toInputStream();
    return in.slice(in.available()).order(ByteOrder.LITTLE_ENDIAN);
  }

  private static ByteBuffer take(ByteBuffer in, int length) {
    ByteBuffer part = in.slice(in.position(), length);
    in.position(in.position() + length);
    return part;
  }
}
