package dev.firn.job.columnar;

import dev.firn.core.columns.ByteValue;
import dev.firn.core.columns.Column;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Objects;
import org.apache.arrow.vector.FieldVector;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.Encoding;
import org.apache.parquet.column.page.DictionaryPage;
import org.apache.parquet.column.statistics.Statistics;
import org.apache.parquet.hadoop.ParquetFileWriter;
import org.apache.parquet.internal.column.columnindex.BinaryTruncator;
import org.apache.parquet.io.api.Binary;
import org.jspecify.annotations.Nullable;

/** Text and binary values: by dictionary until a chunk has too many distinct ones, then plain. */
@SuppressWarnings("deprecation") // PLAIN_DICTIONARY is what version 1 pages call it.
final class BytesEncoder extends ColumnEncoder {
  private static final int MAX_DICTIONARY_BYTES = 1 << 20;
  private static final int MAX_DICTIONARY_VALUES = 20_000;
  private static final int SAMPLE_VALUES = 4_096;

  /** Bounds stay in memory until the file ends, and count towards no size. */
  private static final int MAX_BOUND_BYTES = 512;

  /** The longest run that other writers make, and so that every reader has met. */
  private static final int GROUPS_PER_RUN = 63;

  private BytesDictionary dictionary = new BytesDictionary();
  private boolean plain;
  private int[] ids = new int[0];
  private int idCount;
  private long idsInEndedPages;
  private byte @Nullable [] least;
  private byte @Nullable [] most;

  BytesEncoder(ColumnDescriptor column, int zstdLevel) {
    super(column, zstdLevel);
  }

  @Override
  void addValues(FieldVector vector, int[] rows) {
    ByteBuffer offsets = view(vector.getOffsetBuffer());
    ByteBuffer data = view(vector.getDataBuffer());
    reserveIds(rows.length);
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

  @Override
  @SuppressWarnings("ReferenceEquality") // Sorted rows repeat one object.
  void addValues(Column values, int from, int to) {
    reserveIds(to - from);
    ByteValue last = null;
    int id = 0;
    for (int row = from; row < to; row++) {
      ByteValue value = values.value(row);
      if (value == null) {
        continue;
      }
      byte[] bytes = value.bytes();
      if (plain) {
        room(Integer.BYTES + bytes.length).putInt(bytes.length).put(bytes);
        bound(bytes, 0, bytes.length);
        continue;
      }
      if (value != last) {
        id = dictionary.idOf(bytes, 0, bytes.length);
        last = value;
      }
      ids[idCount++] = id;
    }
  }

  private void reserveIds(int more) {
    if (!plain && ids.length < idCount + more) {
      ids = Arrays.copyOf(ids, 2 * idCount + more);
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
            || dictionary.values().size() > MAX_DICTIONARY_VALUES
            || hardlyRepeats())) {
      endPage();
      plain = true;
    }
  }

  /** Then the dictionary would fill up, and its lookups cost the most. */
  private boolean hardlyRepeats() {
    long values = idsInEndedPages + idCount;
    return values >= SAMPLE_VALUES && dictionary.values().size() > 0.9 * (double) values;
  }

  @Override
  Encoding endValues(Statistics<?> statistics) {
    boolean byDictionary = idCount > 0;
    if (byDictionary) {
      putIds();
    }
    if (least != null && most != null) {
      BinaryTruncator truncator = BinaryTruncator.getTruncator(column.getPrimitiveType());
      statistics.updateStats(
          detached(truncator.truncateMin(Binary.fromConstantByteArray(least), MAX_BOUND_BYTES)));
      statistics.updateStats(
          detached(truncator.truncateMax(Binary.fromConstantByteArray(most), MAX_BOUND_BYTES)));
    }
    least = null;
    most = null;
    return byDictionary ? Encoding.PLAIN_DICTIONARY : Encoding.PLAIN;
  }

  /** A shortened bound is a view of the whole value. */
  private static Binary detached(Binary bound) {
    return Binary.fromConstantByteArray(bound.getBytes());
  }

  /** Bit-packed runs of whole bytes, which zstd then packs tighter than fewer bits would. */
  private void putIds() {
    int width = 1;
    while (dictionary.values().size() > 1L << (8 * width)) {
      width++;
    }
    int groups = (idCount + 7) / 8;
    byte[] packed = new byte[groups * 8 * width];
    boolean[] used = new boolean[dictionary.values().size()];
    for (int i = 0; i < idCount; i++) {
      used[ids[i]] = true;
    }
    for (int part = 0; part < width; part++) {
      for (int i = 0; i < idCount; i++) {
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
    for (int id = 0; id < used.length; id++) {
      if (used[id]) {
        byte[] value = dictionary.values().get(id);
        bound(value, 0, value.length);
      }
    }
    idsInEndedPages += idCount;
    idCount = 0;
  }

  @Override
  void startChunk(ParquetFileWriter file) throws IOException {
    if (!dictionary.values().isEmpty()) {
      try (PagePacker packer = PagePacker.borrow()) {
        ByteBuffer page = packer.start(dictionary.plainBytes());
        dictionary.values().forEach(value -> page.putInt(value.length).put(value));
        file.writeDictionaryPage(
            new DictionaryPage(
                BytesInput.from(packer.pack(zstdLevel)),
                page.position(),
                dictionary.values().size(),
                Encoding.PLAIN_DICTIONARY));
      }
    }
    dictionary = new BytesDictionary();
    idsInEndedPages = 0;
    plain = false;
  }

  @Override
  long chunkBytes() {
    return super.chunkBytes() + dictionary.plainBytes() + idCount;
  }

  @Override
  long bufferedBytes() {
    return super.bufferedBytes() + dictionary.heapBytes() + (long) Integer.BYTES * ids.length;
  }
}
