package dev.firn.control.transactions.writing;

import dev.firn.core.batch.Frame;
import dev.firn.core.batch.PayloadWriter;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/** One frame as a batch's payload, and its size before compression. */
@SuppressWarnings("ArrayRecordComponent")
record Payload(byte[] bytes, long plainSize) {
  /** Copies the frame at once, and leaves the compressing to the executor. */
  static CompletableFuture<Payload> start(Frame frame, Executor executor) {
    byte[] plain = PayloadWriter.serialize(frame);
    int rows = frame.rows();
    return CompletableFuture.supplyAsync(
        () -> {
          PayloadWriter writer = new PayloadWriter();
          writer.add(plain, rows);
          return new Payload(writer.toByteArray(), plain.length);
        },
        executor);
  }

  static Payload readFrom(DataInputStream in) throws IOException {
    byte[] bytes = new byte[in.readInt()];
    in.readFully(bytes);
    return new Payload(bytes, in.readLong());
  }

  /** The job's work follows the decoded size, which good compression would hide. */
  long weight() {
    return Math.max(bytes.length, plainSize / 2);
  }

  void writeTo(DataOutputStream out) throws IOException {
    out.writeInt(bytes.length);
    out.write(bytes);
    out.writeLong(plainSize);
  }
}
