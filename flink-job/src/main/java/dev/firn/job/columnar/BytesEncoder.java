package dev.firn.job.columnar;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Objects;
import org.apache.arrow.vector.FieldVector;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.Encoding;
import org.apache.parquet.column.page.DictionaryPage;
import org.apache.parquet.column.statistics.Statistics;
import org.apache.parquet.hadoop.ParquetFileWriter;
import org.apache.parquet.io.api.Binary;
import org.jspecify.annotations.Nullable;

/** Text and binary values: by dictionary until a chunk has too many distinct ones, then plain. */
@SuppressWarnings("deprecation") // PLAIN_DICTIONARY is what version 1 pages call it.
final class BytesEncoder extends ColumnEncoder {
  private static final int MAX_DICTIONARY_BYTES = 1 << 20;
  private static final int MAX_DICTIONARY_VALUES = 20_000;
  private static final int HEAP_BYTES_PER_VALUE = 48;

  /** The longest run that other writers make, and so that every reader has met. */
  private static final int GROUPS_PER_RUN = 63;

  private BytesDictionary dictionary = new BytesDictionary();
  private boolean plain;
  private int[] ids = new int[0];
  private int idCount;
  private byte @Nullable [] least;
  private byte @Nullable [] most;

  BytesEncoder(ColumnDescriptor column, int zstdLevel) {
    super(column, zstdLevel);
  }

  @Override
  void addValues(FieldVector vector, int[] rows) {
    ByteBuffer offsets = view(vector.getOffsetBuffer());
    ByteBuffer data = view(vector.getDataBuffer());
    if (!plain && ids.length < idCount + rows.length) {
      ids = Arrays.copyOf(ids, 2 * idCount + rows.length);
    }
    // Rows that stand together are copied out of the vector in one piece.
    for (int first = 0, end; first < rows.length; first = end) {
      end = first + 1;
      while (end < rows.length && rows[end] == rows[end - 1] + 1) {
        end++;
      }
      int[] starts = new int[end - first + 1];
      offsets.asIntBuffer().get(rows[first], starts);
      Objects.checkFromToIndex(starts[0], starts[starts.length - 1], data.limit());
      byte[] bytes = new byte[starts[starts.length - 1] - starts[0]];
      data.get(starts[0], bytes);
      if (plain) {
        addPlain(bytes, starts);
      } else {
        addIds(bytes, starts);
      }
    }
  }

  private void addIds(byte[] bytes, int[] starts) {
    for (int i = 1; i < starts.length; i++) {
      ids[idCount++] = dictionary.idOf(bytes, starts[i - 1] - starts[0], starts[i] - starts[0]);
    }
  }

  private void addPlain(byte[] bytes, int[] starts) {
    ByteBuffer out = room(bytes.length + Integer.BYTES * starts.length);
    for (int i = 1; i < starts.length; i++) {
      int from = starts[i - 1] - starts[0];
      int to = starts[i] - starts[0];
      out.putInt(to - from).put(bytes, from, to - from);
      bound(bytes, from, to);
    }
  }

  private void bound(byte[] bytes, int from, int to) {
    if (least == null || Arrays.compareUnsigned(bytes, from, to, least, 0, least.length) < 0) {
      least = Arrays.copyOfRange(bytes, from, to);
    }
    if (most == null || Arrays.compareUnsigned(bytes, from, to, most, 0, most.length) > 0) {
      most = Arrays.copyOfRange(bytes, from, to);
    }
  }

  @Override
  void afterRows() {
    if (!plain
        && (dictionary.plainBytes() > MAX_DICTIONARY_BYTES
            || dictionary.values().size() > MAX_DICTIONARY_VALUES)) {
      endPage();
      plain = true;
    }
  }

  @Override
  Encoding endValues(Statistics<?> statistics) {
    boolean byDictionary = idCount > 0;
    if (byDictionary) {
      putIds();
    }
    if (least != null && most != null) {
      statistics.updateStats(Binary.fromConstantByteArray(least));
      statistics.updateStats(Binary.fromConstantByteArray(most));
    }
    least = null;
    most = null;
    return byDictionary ? Encoding.PLAIN_DICTIONARY : Encoding.PLAIN;
  }

  /** Bit-packed runs of whole bytes, which zstd then packs tighter than fewer bits would. */
  private void putIds() {
    int width = 1;
    while (dictionary.values().size() > 1L << (8 * width)) {
      width++;
    }
    int groups = (idCount + 7) / 8;
    byte[] packed = new byte[groups * 8 * width];
    BitSet used = new BitSet();
    for (int i = 0; i < idCount; i++) {
      used.set(ids[i]);
      for (int part = 0; part < width; part++) {
        packed[i * width + part] = (byte) (ids[i] >>> (8 * part));
      }
    }
    ByteBuffer out = room(1 + packed.length + 1 + groups / GROUPS_PER_RUN);
    out.put((byte) (8 * width));
    for (int group = 0; group < groups; group += GROUPS_PER_RUN) {
      int inRun = Math.min(GROUPS_PER_RUN, groups - group);
      putVarint(out, (inRun << 1) | 1);
      out.put(packed, group * 8 * width, inRun * 8 * width);
    }
    used.stream()
        .mapToObj(dictionary.values()::get)
        .forEach(value -> bound(value, 0, value.length));
    idCount = 0;
  }

  @Override
  void startChunk(ParquetFileWriter file) throws IOException {
    if (!dictionary.values().isEmpty()) {
      ByteBuffer page = littleEndian(dictionary.plainBytes());
      dictionary.values().forEach(value -> page.putInt(value.length).put(value));
      file.writeDictionaryPage(
          new DictionaryPage(
              BytesInput.from(compress(page)),
              page.position(),
              dictionary.values().size(),
              Encoding.PLAIN_DICTIONARY));
    }
    dictionary = new BytesDictionary();
    ids = new int[0];
    plain = false;
  }

  @Override
  long bufferedBytes() {
    return super.bufferedBytes()
        + dictionary.plainBytes()
        + (long) HEAP_BYTES_PER_VALUE * dictionary.values().size()
        + (long) Integer.BYTES * ids.length;
  }
}
