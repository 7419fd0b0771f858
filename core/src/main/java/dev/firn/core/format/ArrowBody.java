package dev.firn.core.format;

import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.arrow.flatbuf.CompressionType;
import org.apache.arrow.flatbuf.FieldNode;
import org.apache.arrow.flatbuf.RecordBatch;
import org.apache.commons.compress.compressors.lz4.FramedLZ4CompressorInputStream;

/** Hands out a record batch's nodes and buffers in order, inflated, within the batch limit. */
final class ArrowBody {
  private static final long NOT_COMPRESSED = -1;

  private final RecordBatch batch;
  private final byte[] body;
  private final Map<Long, ArrowDictionary> dictionaries;
  private int nodes;
  private int buffers;
  private int variadics;
  private long bytes;

  ArrowBody(RecordBatch batch, byte[] body, Map<Long, ArrowDictionary> dictionaries) {
    this.batch = batch;
    this.body = body;
    this.dictionaries = dictionaries;
  }

  List<ArrowArray> arrays(List<ArrowColumn> columns) throws IOException {
    List<ArrowArray> arrays = new ArrayList<>();
    for (ArrowColumn column : columns) {
      ArrowArray array = new ArrowArray(column, this);
      require(array.length == batch.length(), "a column's length is not the batch's");
      arrays.add(array);
    }
    require(
        nodes == batch.nodesLength() && buffers == batch.buffersLength(),
        "it has more than its schema says");
    return arrays;
  }

  /** The inflated size of the buffers handed out. */
  long bytes() {
    return bytes;
  }

  ArrowDictionary dictionary(long id) {
    // A column of nulls may come before its dictionary.
    return dictionaries.getOrDefault(id, new ArrowDictionary());
  }

  FieldNode nextNode() {
    require(nodes < batch.nodesLength(), "it has fewer arrays than its schema says");
    return batch.nodes(nodes++);
  }

  long nextVariadicCount() {
    require(variadics < batch.variadicBufferCountsLength(), "a view's buffer count is missing");
    return batch.variadicBufferCounts(variadics++);
  }

  ByteBuffer nextBuffer() throws IOException {
    require(buffers < batch.buffersLength(), "it has fewer buffers than its schema says");
    var buffer = batch.buffers(buffers++);
    long offset = buffer.offset();
    long length = buffer.length();
    require(
        offset >= 0 && length >= 0 && length <= body.length - offset,
        "a buffer lies outside the body");
    if (batch.compression() == null || length == 0) {
      return plain((int) offset, (int) length);
    }
    require(length >= Long.BYTES, "a compressed buffer has no length");
    long inflated = ByteBuffer.wrap(body).order(ByteOrder.LITTLE_ENDIAN).getLong((int) offset);
    int start = (int) offset + Long.BYTES;
    int packed = (int) length - Long.BYTES;
    if (inflated == NOT_COMPRESSED || inflated == 0) {
      return plain(start, inflated == 0 ? 0 : packed);
    }
    require(inflated > 0, "a compressed buffer has a negative length");
    count(inflated);
    return ByteBuffer.wrap(inflate(new ByteArrayInputStream(body, start, packed), (int) inflated))
        .order(ByteOrder.LITTLE_ENDIAN);
  }

  private ByteBuffer plain(int offset, int length) {
    count(length);
    return ByteBuffer.wrap(body).slice(offset, length).order(ByteOrder.LITTLE_ENDIAN);
  }

  private void count(long size) {
    if (size > FormatLimits.MAX_ARROW_BATCH_BYTES - bytes) {
      throw Misfit.overLimit(
          "the inflated size of an Arrow batch in bytes",
          FormatLimits.MAX_ARROW_BATCH_BYTES,
          Math.max(size, bytes + size));
    }
    bytes += size;
  }

  /** Streams, so that memory follows the bytes that really come and not the length claimed. */
  private byte[] inflate(InputStream packed, int length) {
    byte codec = batch.compression().codec();
    require(
        codec == CompressionType.ZSTD || codec == CompressionType.LZ4_FRAME,
        "its compression is unknown");
    try (InputStream in =
        codec == CompressionType.ZSTD
            ? new ZstdInputStreamNoFinalizer(packed)
            : new FramedLZ4CompressorInputStream(packed)) {
      byte[] plain = in.readNBytes(length);
      require(
          plain.length == length && in.read() < 0,
          "a compressed buffer is not of the length that it claims");
      return plain;
    } catch (IOException e) {
      throw Misfit.malformed("the Arrow batch is damaged: a buffer cannot be inflated");
    }
  }

  private static void require(boolean condition, String problem) {
    if (!condition) {
      throw Misfit.malformed("the Arrow batch is damaged: " + problem);
    }
  }
}
