package dev.firn.core.format;

import dev.firn.core.error.FirnException;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.arrow.flatbuf.DictionaryBatch;
import org.apache.arrow.flatbuf.Endianness;
import org.apache.arrow.flatbuf.Message;
import org.apache.arrow.flatbuf.MessageHeader;
import org.apache.arrow.flatbuf.MetadataVersion;
import org.apache.arrow.flatbuf.RecordBatch;
import org.jspecify.annotations.Nullable;

/**
 * Reads an Arrow IPC stream that nobody vouches for. Arrow's own reader allocates what a message
 * claims and loads offsets unchecked, so only its flatbuffer accessors are used.
 */
final class ArrowStream {
  private static final int CONTINUATION = -1;
  private static final int FILE_MAGIC = 0x4f525241;
  private static final int TRUSTED_LENGTH = 1 << 20;

  /** What a dictionary batch costs in memory besides its buffers, for each array. */
  private static final int ARRAY_OVERHEAD_BYTES = 512;

  final List<ArrowColumn> columns = new ArrayList<>();

  private final InputStream in;
  private final Map<Long, ArrowColumn> dictionaryColumns = new HashMap<>();
  private final Map<Long, ArrowDictionary> dictionaries = new HashMap<>();
  private long dictionaryBytes;

  /** A record batch: one array for each column. */
  record Batch(List<ArrowArray> arrays, int rows, long bytes) {}

  private interface Step<T> {
    T run() throws IOException;
  }

  ArrowStream(InputStream in) throws IOException {
    this.in = in;
    columns.addAll(guarded(this::readSchema));
    indexDictionaries(columns);
  }

  /** The next batch, or null at the end. */
  @Nullable Batch next() throws IOException {
    return guarded(() -> Optional.ofNullable(readBatch())).orElse(null);
  }

  /** Flatbuffer accessors report damaged metadata by whatever runtime exception it leads to. */
  private static <T> T guarded(Step<T> step) throws IOException {
    try {
      return step.run();
    } catch (Misfit | FirnException | UncheckedIOException e) {
      throw e;
    } catch (RuntimeException e) {
      throw Misfit.malformed("the Arrow stream's metadata is damaged");
    }
  }

  private List<ArrowColumn> readSchema() throws IOException {
    Message message = readMessage();
    if (message == null
        || message.headerType() != MessageHeader.Schema
        || message.bodyLength() != 0) {
      throw Misfit.malformed(
          "the body is not an Arrow IPC stream: it does not start with a schema");
    }
    var schema =
        (org.apache.arrow.flatbuf.Schema) message.header(new org.apache.arrow.flatbuf.Schema());
    if (schema.endianness() != Endianness.Little || message.version() < MetadataVersion.V4) {
      throw Misfit.malformed(
          "only little-endian Arrow streams of metadata version 4 or later are read");
    }
    List<ArrowColumn> fields = new ArrayList<>();
    AtomicInteger count = new AtomicInteger();
    for (int i = 0; i < schema.fieldsLength(); i++) {
      fields.add(ArrowColumn.parse(schema.fields(i), 1, count));
    }
    if (fields.isEmpty()) {
      throw Misfit.malformed("the Arrow schema has no columns");
    }
    return fields;
  }

  private void indexDictionaries(List<ArrowColumn> fields) {
    for (ArrowColumn field : fields) {
      ArrowColumn.Encoding encoding = field.encoding();
      if (encoding != null) {
        ArrowColumn values = field.withoutEncoding();
        ArrowColumn other = dictionaryColumns.put(encoding.id(), values);
        if (other != null
            && !(other.type().equals(values.type())
                && other.children().equals(values.children()))) {
          throw Misfit.malformed("columns of different types share a dictionary").in(field.name());
        }
      }
      indexDictionaries(field.children());
    }
  }

  private @Nullable Batch readBatch() throws IOException {
    for (Message message = readMessage(); message != null; message = readMessage()) {
      byte[] bytes =
          read(
              message.bodyLength(),
              "the size of an Arrow batch in bytes",
              FormatLimits.MAX_ARROW_BATCH_BYTES);
      if (message.headerType() == MessageHeader.RecordBatch) {
        ArrowBody body =
            new ArrowBody((RecordBatch) message.header(new RecordBatch()), bytes, dictionaries);
        List<ArrowArray> arrays = body.arrays(columns);
        return new Batch(arrays, arrays.get(0).length, body.bytes());
      }
      if (message.headerType() != MessageHeader.DictionaryBatch) {
        throw Misfit.malformed(
            "the Arrow stream has a message that is neither a batch nor a dictionary");
      }
      addDictionary((DictionaryBatch) message.header(new DictionaryBatch()), bytes);
    }
    if (in.read() >= 0) {
      throw Misfit.malformed("there is more after the end of the Arrow stream");
    }
    return null;
  }

  private void addDictionary(DictionaryBatch batch, byte[] bytes) throws IOException {
    ArrowColumn column = dictionaryColumns.get(batch.id());
    if (column == null) {
      throw Misfit.malformed("no column uses the Arrow dictionary " + batch.id());
    }
    ArrowBody body = new ArrowBody(batch.data(), bytes, dictionaries);
    ArrowArray values = body.arrays(List.of(column)).get(0);
    if (!batch.isDelta()) {
      ArrowDictionary replaced = dictionaries.remove(batch.id());
      dictionaryBytes -= replaced == null ? 0 : replaced.bytes();
    }
    long size =
        Math.max(bytes.length, body.bytes())
            + (long) ARRAY_OVERHEAD_BYTES * batch.data().nodesLength();
    dictionaryBytes += size;
    if (dictionaryBytes > FormatLimits.MAX_ARROW_BATCH_BYTES) {
      throw Misfit.overLimit(
          "the size of the Arrow dictionaries in bytes",
          FormatLimits.MAX_ARROW_BATCH_BYTES,
          dictionaryBytes);
    }
    dictionaries.computeIfAbsent(batch.id(), id -> new ArrowDictionary()).append(values, size);
  }

  private @Nullable Message readMessage() throws IOException {
    byte[] prefix = in.readNBytes(Integer.BYTES);
    if (prefix.length == 0) {
      return null;
    }
    int length = littleEndian(prefix);
    if (length == FILE_MAGIC) {
      throw Misfit.malformed("the body is in Arrow's file format: send the stream format");
    }
    if (length == CONTINUATION) {
      length = littleEndian(in.readNBytes(Integer.BYTES));
    } else if (length < 0 || length > FormatLimits.MAX_ARROW_METADATA_BYTES) {
      throw Misfit.malformed("the body is not an Arrow IPC stream, or is damaged");
    }
    return length == 0
        ? null
        : Message.getRootAsMessage(
            ByteBuffer.wrap(
                read(
                    length,
                    "the size of an Arrow message's metadata",
                    FormatLimits.MAX_ARROW_METADATA_BYTES)));
  }

  private static int littleEndian(byte[] bytes) {
    if (bytes.length < Integer.BYTES) {
      throw cutShort();
    }
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).getInt();
  }

  private byte[] read(long length, String what, int limit) throws IOException {
    if (length < 0) {
      throw Misfit.malformed(what + " is negative");
    }
    if (length > limit) {
      // Only bytes that are really there are over the limit; a false claim is damage.
      try {
        in.skipNBytes(limit + 1L);
      } catch (EOFException e) {
        throw cutShort();
      }
      throw Misfit.overLimit(what, limit, length);
    }
    byte[] bytes = new byte[(int) Math.min(length, TRUSTED_LENGTH)];
    int filled = in.readNBytes(bytes, 0, bytes.length);
    while (filled == bytes.length && filled < length) {
      bytes = Arrays.copyOf(bytes, (int) Math.min(length, filled * 4L));
      filled += in.readNBytes(bytes, filled, bytes.length - filled);
    }
    if (filled < length) {
      throw cutShort();
    }
    return bytes;
  }

  private static Misfit cutShort() {
    return Misfit.malformed("the Arrow stream is cut short");
  }
}
