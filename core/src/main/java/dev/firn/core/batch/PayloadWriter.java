package dev.firn.core.batch;

import dev.firn.core.error.FirnException;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.WritableByteChannel;
import net.jpountz.lz4.LZ4Compressor;
import net.jpountz.lz4.LZ4Factory;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.VectorUnloader;
import org.apache.arrow.vector.ipc.WriteChannel;
import org.apache.arrow.vector.ipc.message.ArrowRecordBatch;
import org.apache.arrow.vector.ipc.message.MessageSerializer;

/**
 * Builds a batch's payload: a run of frames, each an Arrow IPC record batch message as an LZ4 block
 * after its plain and compressed lengths. The schema is not repeated; the header names it.
 */
public final class PayloadWriter {
  /** Frames should be a few megabytes; this leaves room for one very large row. */
  public static final int MAX_FRAME_BYTES = 128 << 20;

  public static final int MAX_PAYLOAD_BYTES = 128 << 20;

  static final int FRAME_PREFIX_BYTES = 2 * Integer.BYTES;

  private static final LZ4Compressor LZ4 = LZ4Factory.fastestInstance().fastCompressor();

  private final ByteArrayOutputStream payload = new ByteArrayOutputStream(0);
  private long rows;

  /** Adds a frame. The vectors must have the layout of {@code ArrowSchemas}. */
  public void add(VectorSchemaRoot frame) {
    if (frame.getRowCount() == 0) {
      return;
    }
    ByteBuffer plain = serialize(frame);
    int length = plain.position();
    byte[] packed = new byte[FRAME_PREFIX_BYTES + LZ4.maxCompressedLength(length)];
    int packedLength =
        LZ4.compress(plain.array(), plain.arrayOffset(), length, packed, FRAME_PREFIX_BYTES);
    ByteBuffer.wrap(packed).putInt(length).putInt(packedLength);
    long total = (long) payload.size() + FRAME_PREFIX_BYTES + packedLength;
    if (total > MAX_PAYLOAD_BYTES) {
      throw FirnException.limitExceeded("The encoded size in bytes", MAX_PAYLOAD_BYTES, total);
    }
    payload.write(packed, 0, FRAME_PREFIX_BYTES + packedLength);
    rows += frame.getRowCount();
  }

  public long rows() {
    return rows;
  }

  public byte[] toByteArray() {
    return payload.toByteArray();
  }

  private static ByteBuffer serialize(VectorSchemaRoot frame) {
    try (ArrowRecordBatch batch = new VectorUnloader(frame).getRecordBatch()) {
      long metadata = 256 + 16L * (batch.getNodes().size() + batch.getBuffers().size());
      long size = metadata + batch.computeBodyLength();
      if (size > MAX_FRAME_BYTES) {
        throw FirnException.limitExceeded(
            "The decoded size of a group of rows in bytes", MAX_FRAME_BYTES, size);
      }
      ByteBuffer plain = ByteBuffer.allocate((int) size);
      MessageSerializer.serialize(new WriteChannel(new BufferChannel(plain)), batch);
      return plain;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private record BufferChannel(ByteBuffer target) implements WritableByteChannel {
    @Override
    public int write(ByteBuffer source) {
      int length = source.remaining();
      target.put(source);
      return length;
    }

    @Override
    public boolean isOpen() {
      return true;
    }

    @Override
    public void close() {}
  }
}
