package dev.firn.core.batch;

import com.google.common.collect.Lists;
import com.google.flatbuffers.FlatBufferBuilder;
import dev.firn.core.error.FirnException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import net.jpountz.lz4.LZ4Compressor;
import net.jpountz.lz4.LZ4Factory;
import org.apache.arrow.flatbuf.Buffer;
import org.apache.arrow.flatbuf.MessageHeader;
import org.apache.arrow.flatbuf.RecordBatch;
import org.apache.arrow.vector.ipc.message.ArrowFieldNode;
import org.apache.arrow.vector.ipc.message.IpcOption;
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

  private static final int CONTINUATION = -1;

  private byte[] payload = new byte[0];
  private int size;
  private long rows;

  /** Adds a frame, which must have the layout of {@code ArrowSchemas}. */
  public void add(Frame frame) {
    if (frame.rows() > 0) {
      add(serialize(frame), frame.rows());
    }
  }

  /** Adds a frame of this many rows that has been through {@link #serialize}. */
  public void add(byte[] plain, int frameRows) {
    int start = size + FRAME_PREFIX_BYTES;
    int room = start + LZ4.maxCompressedLength(plain.length);
    if (room > payload.length) {
      payload = Arrays.copyOf(payload, Math.max(room, size + size / 2));
    }
    int packedLength = LZ4.compress(plain, 0, plain.length, payload, start);
    if (start + packedLength > MAX_PAYLOAD_BYTES) {
      throw FirnException.limitExceeded(
          "The encoded size in bytes", MAX_PAYLOAD_BYTES, start + packedLength);
    }
    ByteBuffer.wrap(payload, size, FRAME_PREFIX_BYTES).putInt(plain.length).putInt(packedLength);
    size = start + packedLength;
    rows += frameRows;
  }

  public long rows() {
    return rows;
  }

  public byte[] toByteArray() {
    return Arrays.copyOf(payload, size);
  }

  /** A copy of the frame, not yet compressed. */
  public static byte[] serialize(Frame frame) {
    ByteBuffer metadata = metadata(frame);
    int metadataLength = (int) Frame.padded(metadata.remaining());
    int at = 2 * Integer.BYTES + metadataLength;
    checkFrameSize(at + frame.bytes());
    ByteBuffer message = ByteBuffer.allocate(at + (int) frame.bytes());
    message
        .order(ByteOrder.LITTLE_ENDIAN)
        .putInt(CONTINUATION)
        .putInt(metadataLength)
        .put(metadata);
    for (ByteBuffer buffer : frame.buffers()) {
      message.put(at, buffer, 0, buffer.position());
      at += (int) Frame.padded(buffer.position());
    }
    return message.array();
  }

  /** Flatbuffers are built from the end, so each list is given last item first. */
  private static ByteBuffer metadata(Frame frame) {
    FlatBufferBuilder out = new FlatBufferBuilder(512);
    RecordBatch.startNodesVector(out, frame.nodes().size());
    for (ArrowFieldNode node : Lists.reverse(frame.nodes())) {
      node.writeTo(out);
    }
    int nodes = out.endVector();
    RecordBatch.startBuffersVector(out, frame.buffers().size());
    long offset = frame.bytes();
    for (ByteBuffer buffer : Lists.reverse(frame.buffers())) {
      offset -= Frame.padded(buffer.position());
      Buffer.createBuffer(out, offset, buffer.position());
    }
    int buffers = out.endVector();
    int batch = RecordBatch.createRecordBatch(out, frame.rows(), nodes, buffers, 0, 0);
    return MessageSerializer.serializeMessage(
        out, MessageHeader.RecordBatch, batch, frame.bytes(), IpcOption.DEFAULT);
  }

  private static void checkFrameSize(long bytes) {
    if (bytes > MAX_FRAME_BYTES) {
      throw FirnException.limitExceeded(
          "The decoded size of a group of rows in bytes", MAX_FRAME_BYTES, bytes);
    }
  }
}
