package dev.firn.control.transactions.writing;

import dev.firn.core.batch.Frame;
import dev.firn.core.batch.PayloadWriter;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.VectorSchemaRoot;

/** One frame as a batch's payload, and its size before compression. */
@SuppressWarnings("ArrayRecordComponent")
record Payload(byte[] bytes, long plainSize) {
  static Payload of(VectorSchemaRoot frame) {
    PayloadWriter writer = new PayloadWriter();
    writer.add(frame);
    return new Payload(
        writer.toByteArray(),
        frame.getFieldVectors().stream().mapToLong(FieldVector::getBufferSize).sum());
  }

  static Payload of(Frame frame) {
    PayloadWriter writer = new PayloadWriter();
    writer.add(frame);
    return new Payload(writer.toByteArray(), frame.bytes());
  }

  static Payload readFrom(DataInputStream in) throws IOException {
    byte[] bytes = new byte[in.readInt()];
    in.readFully(bytes);
    return new Payload(bytes, in.readLong());
  }

  void writeTo(DataOutputStream out) throws IOException {
    out.writeInt(bytes.length);
    out.write(bytes);
    out.writeLong(plainSize);
  }
}
