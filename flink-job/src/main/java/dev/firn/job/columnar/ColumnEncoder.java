package dev.firn.job.columnar;

import com.google.common.base.Preconditions;
import dev.firn.core.columns.Column;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.Stream;
import org.apache.arrow.memory.ArrowBuf;
import org.apache.arrow.vector.FieldVector;
import org.apache.iceberg.FieldMetrics;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.Encoding;
import org.apache.parquet.column.statistics.Statistics;
import org.apache.parquet.hadoop.ParquetFileWriter;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.jspecify.annotations.Nullable;

/** Encodes one flat column into version 1 data pages, and holds them until their row group ends. */
abstract class ColumnEncoder {
  private static final int PAGE_ROWS = 20_000;
  private static final int PAGE_BYTES = 1 << 20;
  private static final int MAX_RUN_HEADER_BYTES = 5;

  private record Page(
      int rows, int plainSize, byte[] packed, Statistics<?> statistics, Encoding encoding) {}

  final ColumnDescriptor column;
  final int zstdLevel;
  private final List<Page> pages = new ArrayList<>();
  private final BitSet present = new BitSet();
  private ByteBuffer values = littleEndian(0);
  private int pageRows;
  private long pagesBytes;
  private long rowCount;
  private long nullCount;

  ColumnEncoder(ColumnDescriptor column, int zstdLevel) {
    this.column = column;
    this.zstdLevel = zstdLevel;
  }

  /** Adds the values of these rows, none of which is null, to the page. */
  abstract void addValues(FieldVector vector, int[] rows);

  /** Adds the values in this range of rows to the page, and passes over the nulls. */
  abstract void addValues(Column values, int from, int to);

  /**
   * Puts the page's values into {@link #room}, if they are not there yet, and notes their bounds.
   */
  abstract Encoding endValues(Statistics<?> statistics);

  /** Writes what must come before a chunk's data pages. */
  void startChunk(ParquetFileWriter file) throws IOException {}

  /** What the footer does not tell. */
  Stream<FieldMetrics<?>> metrics(long rows, long nulls) {
    return Stream.empty();
  }

  /** Adds rows, given in rising order. A column without a vector is null in all. */
  final void add(@Nullable FieldVector vector, int[] rows) {
    int[] withValue = rows;
    if (vector == null) {
      withValue = new int[0];
    } else if (vector.getNullCount() == 0) {
      present.set(pageRows, pageRows + rows.length);
    } else {
      BitSet valid =
          BitSet.valueOf(vector.getValidityBuffer().nioBuffer(0, (vector.getValueCount() + 7) / 8));
      present.set(pageRows, pageRows + rows.length);
      withValue = new int[rows.length];
      int count = 0;
      for (int i = 0; i < rows.length; i++) {
        if (valid.get(rows[i])) {
          withValue[count++] = rows[i];
        } else {
          present.clear(pageRows + i);
        }
      }
      withValue = Arrays.copyOf(withValue, count);
    }
    if (vector != null && withValue.length > 0) {
      addValues(vector, withValue);
    }
    added(rows.length);
  }

  /** Adds a column's first rows. */
  final void add(Column source, int rows) {
    for (int from = 0, to; from < rows; from = to) {
      to = source.endOfFitting(from, rows, PAGE_BYTES);
      present.set(pageRows, pageRows + to - from);
      for (int row = from; row < to; row++) {
        if (source.isNull(row)) {
          Preconditions.checkArgument(column.getMaxDefinitionLevel() > 0, "Null in %s", column);
          present.clear(pageRows + row - from);
        }
      }
      addValues(source, from, to);
      added(to - from);
    }
  }

  private void added(int rows) {
    pageRows += rows;
    if (pageRows >= PAGE_ROWS || values.position() >= PAGE_BYTES) {
      endPage();
    }
    afterRows();
  }

  /** A chance to end the page and change the encoding. */
  void afterRows() {}

  /** The page's values, with room for this many more bytes. */
  final ByteBuffer room(int bytes) {
    if (values.remaining() < bytes) {
      int size = Math.max(Math.addExact(values.position(), bytes), 2 * values.position());
      values = littleEndian(size).put(values.flip());
    }
    return values;
  }

  final void endPage() {
    if (pageRows == 0) {
      return;
    }
    Statistics<?> statistics = Statistics.createStats(column.getPrimitiveType());
    Encoding encoding = endValues(statistics);
    int nulls = pageRows - present.cardinality();
    statistics.incrementNumNulls(nulls);
    try (PagePacker packer = PagePacker.borrow()) {
      ByteBuffer page =
          packer.start(Integer.BYTES + MAX_RUN_HEADER_BYTES + pageRows / 8 + 1 + values.position());
      if (column.getMaxDefinitionLevel() > 0) {
        putDefinitionLevels(page, nulls);
      }
      page.put(values.flip());
      byte[] packed = packer.pack(zstdLevel);
      pages.add(new Page(pageRows, page.position(), packed, statistics, encoding));
      pagesBytes += packed.length;
    }
    rowCount += pageRows;
    nullCount += nulls;
    pageRows = 0;
    present.clear();
    values.clear();
  }

  /** One run of the RLE and bit-packing hybrid, after its length. */
  private void putDefinitionLevels(ByteBuffer page, int nulls) {
    page.putInt(0);
    if (nulls == 0 || nulls == pageRows) {
      putVarint(page, pageRows << 1);
      page.put((byte) (nulls == 0 ? 1 : 0));
    } else {
      int groups = (pageRows + 7) / 8;
      putVarint(page, (groups << 1) | 1);
      page.put(Arrays.copyOf(present.toByteArray(), groups));
    }
    page.putInt(0, page.position() - Integer.BYTES);
  }

  final void writeChunk(ParquetFileWriter file, long rows) throws IOException {
    endPage();
    file.startColumn(column, rows, CompressionCodecName.ZSTD);
    startChunk(file);
    for (Page page : pages) {
      file.writeDataPage(
          page.rows(),
          page.plainSize(),
          BytesInput.from(page.packed()),
          page.statistics(),
          page.rows(),
          Encoding.RLE,
          Encoding.RLE,
          page.encoding());
    }
    file.endColumn();
    pages.clear();
    values = values.capacity() > PAGE_BYTES ? littleEndian(0) : values;
    pagesBytes = 0;
  }

  /** About what the column would take in the file, were its row group to end now. */
  long chunkBytes() {
    return pagesBytes + values.position();
  }

  /** What it takes in memory. */
  long bufferedBytes() {
    return pagesBytes + values.capacity();
  }

  final Stream<FieldMetrics<?>> metrics() {
    return metrics(rowCount, nullCount);
  }

  static void putVarint(ByteBuffer out, int value) {
    int rest = value;
    for (; rest >= 0x80; rest >>>= 7) {
      out.put((byte) (rest | 0x80));
    }
    out.put((byte) rest);
  }

  private static ByteBuffer littleEndian(int size) {
    return ByteBuffer.allocate(size).order(ByteOrder.LITTLE_ENDIAN);
  }

  static ByteBuffer view(ArrowBuf buffer) {
    return buffer.nioBuffer(0, Math.toIntExact(buffer.capacity())).order(ByteOrder.LITTLE_ENDIAN);
  }
}
