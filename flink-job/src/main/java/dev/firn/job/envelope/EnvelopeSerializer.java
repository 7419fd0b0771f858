package dev.firn.job.envelope;

import dev.firn.core.batch.BatchHeader;
import dev.firn.core.batch.LogRecord;
import dev.firn.core.batch.LogRecordCodec;
import dev.firn.core.ledger.LogOffset;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.flink.api.common.typeutils.SimpleTypeSerializerSnapshot;
import org.apache.flink.api.common.typeutils.TypeSerializerSnapshot;
import org.apache.flink.api.common.typeutils.base.TypeSerializerSingleton;
import org.apache.flink.api.common.typeutils.base.array.BytePrimitiveArraySerializer;
import org.apache.flink.core.memory.DataInputView;
import org.apache.flink.core.memory.DataOutputView;
import org.apache.flink.types.StringValue;

/** Envelopes on the network and in state. A changed layout takes a new tag. */
public final class EnvelopeSerializer extends TypeSerializerSingleton<Envelope> {
  public static final EnvelopeSerializer INSTANCE = new EnvelopeSerializer();

  private static final long serialVersionUID = 1;
  private static final BytePrimitiveArraySerializer BYTES = BytePrimitiveArraySerializer.INSTANCE;
  private static final int TICK = 0;
  private static final int ROWS = 1;
  private static final int DUPLICATE = 2;
  private static final int ABANDONED = 3;
  private static final int REJECTED = 4;

  private EnvelopeSerializer() {}

  @Override
  public void serialize(Envelope envelope, DataOutputView out) throws IOException {
    out.writeInt(envelope.offsets().size());
    for (LogOffset offset : envelope.offsets()) {
      out.writeInt(offset.partition());
      out.writeLong(offset.offset());
    }
    if (envelope instanceof Envelope.Tick tick) {
      out.writeByte(TICK);
      out.writeLong(tick.time());
    } else if (envelope instanceof Envelope.Rows rows) {
      out.writeByte(ROWS);
      out.writeLong(rows.time());
      BYTES.serialize(LogRecordCodec.encode(rows.part()), out);
    } else if (envelope instanceof Envelope.Duplicate duplicate) {
      out.writeByte(DUPLICATE);
      BYTES.serialize(LogRecordCodec.encode(withoutPayload(duplicate.header())), out);
    } else if (envelope instanceof Envelope.Rejected rejected) {
      out.writeByte(REJECTED);
      BYTES.serialize(rejected.record(), out);
      StringValue.writeString(rejected.reason(), out);
    } else {
      out.writeByte(ABANDONED);
    }
  }

  @Override
  public Envelope deserialize(DataInputView in) throws IOException {
    List<LogOffset> offsets = new ArrayList<>();
    for (int left = in.readInt(); left > 0; left--) {
      offsets.add(new LogOffset(in.readInt(), in.readLong()));
    }
    int tag = in.readByte();
    return switch (tag) {
      case TICK -> new Envelope.Tick(offsets, in.readLong());
      case ROWS -> new Envelope.Rows(offsets, in.readLong(), readPart(in));
      case DUPLICATE -> new Envelope.Duplicate(offsets, readPart(in).header());
      case ABANDONED -> new Envelope.Abandoned(offsets);
      case REJECTED ->
          new Envelope.Rejected(offsets, BYTES.deserialize(in), StringValue.readString(in));
      default -> throw new IOException("Unknown envelope tag " + tag);
    };
  }

  private static LogRecord.Part withoutPayload(BatchHeader header) {
    return new LogRecord.Part(header, 0, 1, new byte[0]);
  }

  private static LogRecord.Part readPart(DataInputView in) throws IOException {
    return (LogRecord.Part) LogRecordCodec.decode(BYTES.deserialize(in));
  }

  @Override
  public Envelope deserialize(Envelope reuse, DataInputView in) throws IOException {
    return deserialize(in);
  }

  @Override
  public boolean isImmutableType() {
    return true;
  }

  @Override
  public Envelope createInstance() {
    return new Envelope.Abandoned(List.of());
  }

  @Override
  public Envelope copy(Envelope from) {
    return from;
  }

  @Override
  public Envelope copy(Envelope from, Envelope reuse) {
    return from;
  }

  @Override
  public void copy(DataInputView in, DataOutputView out) throws IOException {
    serialize(deserialize(in), out);
  }

  @Override
  public int getLength() {
    return -1;
  }

  @Override
  public TypeSerializerSnapshot<Envelope> snapshotConfiguration() {
    return new Snapshot();
  }

  /** Savepoints hold this class's name. */
  public static final class Snapshot extends SimpleTypeSerializerSnapshot<Envelope> {
    public Snapshot() {
      super(() -> INSTANCE);
    }
  }
}
