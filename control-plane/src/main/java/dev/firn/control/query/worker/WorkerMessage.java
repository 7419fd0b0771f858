package dev.firn.control.query.worker;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;

/** One message from a worker. Both ends are the same build, so the layout needs no version. */
record WorkerMessage(Kind kind, byte[] body) {
  enum Kind {
    READY,
    /** A JSON array of {@link ResultColumn}. */
    COLUMNS,
    /** A JSON array of values. */
    ROW,
    DONE,
    TOO_MANY_ROWS,
    TOO_MANY_BYTES,
    /** DuckDB's message about the query itself. */
    QUERY_FAILED,
    /** A message about anything else, which is not for the caller's eyes. */
    BROKEN
  }

  static WorkerMessage of(Kind kind, String text) {
    return new WorkerMessage(kind, text.getBytes(StandardCharsets.UTF_8));
  }

  static WorkerMessage read(DataInputStream in) throws IOException {
    Kind kind = Kind.valueOf(in.readUTF());
    byte[] body = new byte[in.readInt()];
    in.readFully(body);
    return new WorkerMessage(kind, body);
  }

  void write(DataOutputStream out) throws IOException {
    out.writeUTF(kind.name());
    out.writeInt(body.length);
    out.write(body);
  }

  String text() {
    return new String(body, StandardCharsets.UTF_8);
  }
}
