package dev.firn.core.batch;

import java.io.IOException;
import java.nio.ByteBuffer;
import net.jpountz.lz4.LZ4Factory;
import net.jpountz.lz4.LZ4SafeDecompressor;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.vector.VectorLoader;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.ipc.ReadChannel;
import org.apache.arrow.vector.ipc.message.ArrowRecordBatch;
import org.apache.arrow.vector.ipc.message.MessageSerializer;
import org.apache.arrow.vector.util.ByteArrayReadableSeekableByteChannel;

/** Reads back, one frame at a time, what {@link PayloadWriter} wrote. */
public final class PayloadReader {
  private static final LZ4SafeDecompressor LZ4 = LZ4Factory.fastestInstance().safeDecompressor();

  private final byte[] payload;
  private final BufferAllocator allocator;
  private int position;

  public PayloadReader(byte[] payload, BufferAllocator allocator) {
    this.payload = payload;
    this.allocator = allocator;
  }

  public boolean hasNext() {
    return position < payload.length;
  }

  /** Loads the next frame into the vectors, or throws {@link MalformedBatchException}. */
  public void loadNext(VectorSchemaRoot vectors) {
    try (ReadChannel in = new ReadChannel(new ByteArrayReadableSeekableByteChannel(inflate()));
        ArrowRecordBatch batch = MessageSerializer.deserializeRecordBatch(in, allocator)) {
      new VectorLoader(vectors).load(batch);
    } catch (IOException | RuntimeException e) {
      throw new MalformedBatchException("Cannot decode the payload", e);
    }
  }

  private byte[] inflate() throws IOException {
    ByteBuffer prefix = ByteBuffer.wrap(payload, position, PayloadWriter.FRAME_PREFIX_BYTES);
    int length = prefix.getInt();
    int packedLength = prefix.getInt();
    if (length <= 0 || length > PayloadWriter.MAX_FRAME_BYTES) {
      throw new IOException("a frame claims " + length + " bytes");
    }
    byte[] plain = new byte[length];
    if (LZ4.decompress(payload, prefix.position(), packedLength, plain, 0) != length) {
      throw new IOException("a frame is shorter than it claims");
    }
    position = prefix.position() + packedLength;
    return plain;
  }
}
