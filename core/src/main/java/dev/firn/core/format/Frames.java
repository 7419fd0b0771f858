package dev.firn.core.format;

import dev.firn.core.arrow.ArrowSchemas;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.apache.arrow.memory.ArrowBuf;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.vector.VectorLoader;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.ipc.message.ArrowFieldNode;
import org.apache.arrow.vector.ipc.message.ArrowRecordBatch;
import org.apache.iceberg.types.Types;
import org.apache.iceberg.types.Types.NestedField;

/** Gathers rows in columns and hands them to the sink a few megabytes at a time. */
final class Frames {
  static final int FRAME_BYTES = 4 << 20;

  /** The struct whose fields are the frame's columns. */
  final Column root;

  private final List<NestedField> fields;
  private final FrameSink sink;
  private final BufferAllocator allocator;
  private final Weight weight = new Weight();

  /** The bytes in the frame and in its current row. */
  static final class Weight {
    private long frame;
    private long row;

    void add(int bytes) {
      row += bytes;
      if (row > FormatLimits.MAX_ROW_BYTES) {
        throw Misfit.overLimit("the row's size in bytes", FormatLimits.MAX_ROW_BYTES, row);
      }
    }
  }

  Frames(List<NestedField> fields, FrameSink sink, BufferAllocator allocator) {
    this.fields = fields;
    this.sink = sink;
    this.allocator = allocator;
    this.root = new Column("", Types.StructType.of(fields), true, weight);
  }

  /** Notes that a row is complete and says whether the frame is full. */
  boolean endRow() {
    weight.frame += weight.row;
    weight.row = 0;
    return weight.frame >= FRAME_BYTES;
  }

  /** The same for rows that were copied in whole. */
  boolean endRows(long bytes) {
    weight.frame += bytes;
    return endRow();
  }

  void flush() {
    int rows = root.children[0].length();
    if (rows > 0) {
      emit(rows);
    }
    root.clear();
    weight.frame = 0;
    weight.row = 0;
  }

  private void emit(int rows) {
    List<ArrowFieldNode> nodes = new ArrayList<>();
    List<ByteBuffer> parts = new ArrayList<>();
    for (Column column : root.children) {
      column.collect(nodes, parts);
    }
    long size = 0;
    for (ByteBuffer part : parts) {
      size += padded(part.position());
    }
    try (ArrowBuf body = allocator.buffer(size);
        VectorSchemaRoot vectors = VectorSchemaRoot.create(ArrowSchemas.of(fields), allocator)) {
      List<ArrowBuf> buffers = new ArrayList<>();
      long offset = 0;
      for (ByteBuffer part : parts) {
        body.setBytes(offset, part.array(), part.arrayOffset(), part.position());
        buffers.add(body.slice(offset, part.position()));
        offset += padded(part.position());
      }
      try (ArrowRecordBatch batch = new ArrowRecordBatch(rows, nodes, buffers)) {
        new VectorLoader(vectors).load(batch);
      }
      sink.accept(vectors);
    }
  }

  private static long padded(int length) {
    return (length + 7L) & ~7L;
  }
}
