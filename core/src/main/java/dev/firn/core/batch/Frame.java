package dev.firn.core.batch;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.apache.arrow.memory.ArrowBuf;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.VectorLoader;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.ipc.message.ArrowFieldNode;
import org.apache.arrow.vector.ipc.message.ArrowRecordBatch;
import org.apache.arrow.vector.types.pojo.Schema;

/**
 * Rows as the nodes and buffers of an Arrow record batch, which cost far less to make than vectors.
 * Each buffer is filled up to its position.
 */
public record Frame(int rows, List<ArrowFieldNode> nodes, List<ByteBuffer> buffers) {
  /** The size of the record batch's body. */
  public long bytes() {
    long size = 0;
    for (ByteBuffer buffer : buffers) {
      size += padded(buffer.position());
    }
    return size;
  }

  /** Lends the rows as vectors. */
  public void withVectors(Schema layout, Consumer<VectorSchemaRoot> borrower) {
    try (BufferAllocator allocator = new RootAllocator();
        ArrowBuf body = allocator.buffer(bytes());
        VectorSchemaRoot vectors = VectorSchemaRoot.create(layout, allocator)) {
      List<ArrowBuf> slices = new ArrayList<>();
      long offset = 0;
      for (ByteBuffer buffer : buffers) {
        body.setBytes(offset, buffer.array(), buffer.arrayOffset(), buffer.position());
        slices.add(body.slice(offset, buffer.position()));
        offset += padded(buffer.position());
      }
      try (ArrowRecordBatch batch = new ArrowRecordBatch(rows, nodes, slices)) {
        new VectorLoader(vectors).load(batch);
      }
      borrower.accept(vectors);
    }
  }

  static long padded(long length) {
    return (length + 7) & ~7L;
  }
}
