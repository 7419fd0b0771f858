package dev.firn.core.format;

import static dev.firn.core.format.ParquetDecoder.take;
import static dev.firn.core.format.ParquetFile.require;

import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.function.IntConsumer;
import java.util.function.LongSupplier;
import java.util.zip.CRC32;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.CompressionCodec;
import org.apache.parquet.format.DataPageHeader;
import org.apache.parquet.format.DataPageHeaderV2;
import org.apache.parquet.format.Encoding;
import org.apache.parquet.format.PageHeader;
import org.jspecify.annotations.Nullable;

/** Walks the entries of one column in one row group, holding one page at a time. */
final class ParquetChunk {
  /** The levels of an entry past the last. */
  static final int END = -1;

  final ParquetScalar value;
  int definition;
  int repetition;

  private final ParquetFile file;
  private final ParquetField leaf;
  private final ColumnMetaData metadata;
  private final ParquetDecoder decoder;
  private long position;
  private long leftInChunk;
  private int leftInPage;
  private long pageBytes;
  private LongSupplier definitions = () -> 0;
  private LongSupplier repetitions = () -> 0;
  private ByteBuffer encoded = ByteBuffer.allocate(0);
  private Encoding encoding = Encoding.PLAIN;
  private @Nullable IntConsumer values;
  private int valueIndex;

  ParquetChunk(ParquetFile file, ParquetField leaf, ColumnMetaData metadata) {
    require(metadata.type == leaf.element().type, "a column's type differs from the schema");
    this.file = file;
    this.leaf = leaf;
    this.metadata = metadata;
    decoder = new ParquetDecoder(leaf.element(), file);
    value = new ParquetScalar(leaf, decoder);
    long dictionary = metadata.dictionary_page_offset;
    position =
        dictionary > 0 && dictionary < metadata.data_page_offset
            ? dictionary
            : metadata.data_page_offset;
    leftInChunk = metadata.num_values;
  }

  void next() throws IOException {
    try {
      while (leftInPage == 0) {
        if (leftInChunk == 0) {
          definition = END;
          repetition = END;
          return;
        }
        nextPage();
      }
      leftInPage--;
      definition = (int) definitions.getAsLong();
      repetition = (int) repetitions.getAsLong();
      if (definition == leaf.definition()) {
        // A page of nulls may have nothing where its values would start.
        if (values == null) {
          values = decoder.valuesOf(encoded, encoding);
        }
        values.accept(valueIndex++);
      }
    } catch (IndexOutOfBoundsException | BufferUnderflowException e) {
      throw ParquetFile.damaged("a page points outside its data");
    }
  }

  void release() {
    holdPage(0);
    decoder.release();
  }

  private void holdPage(long bytes) {
    file.hold(bytes - pageBytes);
    pageBytes = bytes;
  }

  private void nextPage() throws IOException {
    ParquetFile.Page page = file.page(position);
    PageHeader header = page.header();
    position = page.start() + header.compressed_page_size;
    int size = header.uncompressed_page_size;
    require(
        size <= Math.max(Frames.FRAME_BYTES, metadata.total_uncompressed_size),
        "a page is larger than its column");
    holdPage(Math.max(size, header.compressed_page_size));
    ByteBuffer stored = file.read(page.start(), header.compressed_page_size);
    if (header.isSetCrc()) {
      CRC32 checksum = new CRC32();
      checksum.update(stored.duplicate());
      require((int) checksum.getValue() == header.crc, "a page fails its checksum");
    }
    if (header.isSetDictionary_page_header()) {
      holdPage(0);
      decoder.setDictionary(
          ParquetCodecs.inflate(metadata.codec, stored, size),
          header.dictionary_page_header.num_values);
    } else if (header.isSetData_page_header()) {
      start(header.data_page_header, ParquetCodecs.inflate(metadata.codec, stored, size));
    } else if (header.isSetData_page_header_v2()) {
      start(header.data_page_header_v2, stored, size);
    }
  }

  private void start(DataPageHeader header, ByteBuffer page) {
    count(header.num_values);
    repetitions = levels(page, leaf.repetition(), header.repetition_level_encoding);
    definitions = levels(page, leaf.definition(), header.definition_level_encoding);
    setValues(take(page, page.remaining()), header.encoding);
  }

  private void start(DataPageHeaderV2 header, ByteBuffer page, int size) {
    count(header.num_values);
    repetitions = levels(take(page, header.repetition_levels_byte_length), leaf.repetition());
    definitions = levels(take(page, header.definition_levels_byte_length), leaf.definition());
    require(size >= page.position(), "a page is smaller than its levels");
    CompressionCodec codec = header.is_compressed ? metadata.codec : CompressionCodec.UNCOMPRESSED;
    setValues(ParquetCodecs.inflate(codec, page, size - page.position()), header.encoding);
  }

  private void count(int entries) {
    require(entries >= 0 && entries <= leftInChunk, "a page has more values than its column");
    leftInPage = entries;
    leftInChunk -= entries;
  }

  private void setValues(ByteBuffer page, Encoding pageEncoding) {
    encoded = page;
    encoding = pageEncoding;
    values = null;
    valueIndex = 0;
  }

  private LongSupplier levels(ByteBuffer page, int highest, Encoding levelEncoding) {
    if (highest == 0 || levelEncoding == Encoding.RLE) {
      return levels(take(page, highest == 0 ? 0 : page.getInt()), highest);
    }
    require(levelEncoding == Encoding.BIT_PACKED, "a page's levels have an unknown encoding");
    int width = widthOf(highest);
    return new ParquetIntegers.HighBitFirst(
        take(page, (int) (((long) leftInPage * width + 7) / 8)), width);
  }

  private static LongSupplier levels(ByteBuffer runs, int highest) {
    return highest == 0 ? () -> 0 : new ParquetIntegers.Runs(runs, widthOf(highest));
  }

  private static int widthOf(int highest) {
    return Integer.SIZE - Integer.numberOfLeadingZeros(highest);
  }
}
