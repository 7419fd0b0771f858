package dev.firn.core.format;

import dev.firn.core.arrow.ArrowSchemas;
import dev.firn.core.batch.PayloadReader;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.dictionary.DictionaryProvider;
import org.apache.arrow.vector.ipc.ArrowStreamWriter;

/** Arrow streams made by Arrow's own writer. */
final class ArrowBodies {
  private ArrowBodies() {}

  static byte[] of(FieldVector vector, DictionaryProvider dictionaries) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try (ArrowStreamWriter writer =
        new ArrowStreamWriter(VectorSchemaRoot.of(vector), dictionaries, out)) {
      writer.writeBatch();
    }
    return out.toByteArray();
  }

  /** The rows of a payload, a batch for each frame. */
  static byte[] of(EncodedRows rows) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try (BufferAllocator allocator = new RootAllocator();
        VectorSchemaRoot frame =
            VectorSchemaRoot.create(ArrowSchemas.of(rows.schema().columns()), allocator);
        ArrowStreamWriter writer = new ArrowStreamWriter(frame, null, out)) {
      PayloadReader reader = new PayloadReader(rows.payload(), allocator);
      while (reader.hasNext()) {
        reader.loadNext(frame);
        writer.writeBatch();
      }
    }
    return out.toByteArray();
  }
}
