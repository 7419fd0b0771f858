package dev.firn.core.batch;

import com.google.common.io.ByteArrayDataOutput;
import com.google.common.io.ByteStreams;
import com.google.common.primitives.Bytes;
import dev.firn.core.catalog.TableName;
import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;

/** The log's stored format: a version byte, a kind byte, then a part's header and payload. */
public final class LogRecordCodec {
  private static final int VERSION = 1;
  private static final int TICK = 0;
  private static final int PART = 1;
  private static final int MAX_PARTS = 1_000;

  private LogRecordCodec() {}

  public static byte[] encode(LogRecord record) {
    if (!(record instanceof LogRecord.Part part)) {
      return new byte[] {VERSION, TICK};
    }
    ByteArrayDataOutput out = ByteStreams.newDataOutput(256);
    out.writeByte(VERSION);
    out.writeByte(PART);
    writeHeader(part.header(), out);
    out.writeShort(part.index());
    out.writeShort(part.count());
    out.writeInt(part.payload().length);
    return Bytes.concat(out.toByteArray(), part.payload());
  }

  /** Decodes a record, or throws {@link MalformedBatchException}. */
  public static LogRecord decode(byte[] bytes) {
    DataInputStream in = new DataInputStream(new ByteArrayInputStream(bytes));
    try {
      int version = in.readUnsignedByte();
      check(version == VERSION, "unknown format version " + version);
      int kind = in.readUnsignedByte();
      if (kind == TICK) {
        return new LogRecord.Tick();
      }
      check(kind == PART, "unknown kind " + kind);
      BatchHeader header = readHeader(in);
      int index = in.readUnsignedShort();
      int count = in.readUnsignedShort();
      check(index < count && count <= MAX_PARTS, "part " + index + " of " + count);
      int length = in.readInt();
      check(length == in.available(), "the payload is not " + length + " bytes long");
      return new LogRecord.Part(
          header, index, count, Arrays.copyOfRange(bytes, bytes.length - length, bytes.length));
    } catch (IOException | RuntimeException e) {
      throw new MalformedBatchException("Cannot decode the record", e);
    }
  }

  @SuppressWarnings("EnumOrdinal")
  private static void writeHeader(BatchHeader header, ByteArrayDataOutput out) {
    out.writeUTF(header.table().project());
    out.writeUTF(header.table().table());
    out.writeLong(header.tableId().getMostSignificantBits());
    out.writeLong(header.tableId().getLeastSignificantBits());
    out.writeInt(header.schemaId());
    out.writeShort(header.columnIds().size());
    header.columnIds().forEach(out::writeInt);
    out.writeByte(header.operation().ordinal());
    out.writeUTF(header.stream());
    String batchId = header.batchId();
    out.writeBoolean(batchId != null);
    if (batchId != null) {
      out.writeUTF(batchId);
    }
    Long sequence = header.sequence();
    out.writeLong(sequence == null ? -1 : sequence);
    out.writeLong(header.ticket());
    out.writeLong(header.committedSequence());
    out.writeLong(header.contentHash());
    out.writeLong(header.attempt());
    out.writeLong(header.windowSeconds());
    out.writeBoolean(header.flush());
  }

  @SuppressWarnings("EnumOrdinal")
  private static BatchHeader readHeader(DataInputStream in) throws IOException {
    TableName table = new TableName(in.readUTF(), in.readUTF());
    UUID tableId = new UUID(in.readLong(), in.readLong());
    int schemaId = in.readInt();
    List<Integer> columnIds = new ArrayList<>();
    for (int left = in.readUnsignedShort(); left > 0; left--) {
      columnIds.add(in.readInt());
    }
    Operation operation = Operation.values()[in.readUnsignedByte()];
    String stream = readText(in);
    String batchId = in.readBoolean() ? readText(in) : null;
    long sequence = in.readLong();
    long ticket = in.readLong();
    long committed = in.readLong();
    check(Math.max(sequence, committed) <= BatchHeader.MAX_SEQUENCE, "the sequence is too high");
    return new BatchHeader(
        table,
        tableId,
        schemaId,
        List.copyOf(columnIds),
        operation,
        stream,
        batchId,
        sequence < 0 ? null : sequence,
        ticket,
        committed,
        in.readLong(),
        in.readLong(),
        in.readLong(),
        in.readBoolean());
  }

  /** The ledger stores these, and a name that Postgres refuses would fail every commit. */
  private static String readText(DataInputStream in) throws IOException {
    String text = in.readUTF();
    check(text.indexOf('\0') < 0 && text.length() <= 512, "a name is too long or holds NUL");
    return text;
  }

  private static void check(boolean condition, String problem) throws IOException {
    if (!condition) {
      throw new IOException(problem);
    }
  }
}
