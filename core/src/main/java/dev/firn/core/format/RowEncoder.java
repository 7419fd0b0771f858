package dev.firn.core.format;

import dev.firn.core.batch.Frame;
import dev.firn.core.batch.PayloadWriter;
import java.util.List;
import java.util.function.Consumer;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Types.NestedField;

/** Turns a request's body into a batch's payload. */
public final class RowEncoder {
  private RowEncoder() {}

  /** Encodes all the rows, or throws {@link FirnException} for the first that does not fit. */
  public static EncodedRows encode(
      RowFormat format, FormatOptions options, RowSource source, RowTarget target) {
    PayloadSink sink = new PayloadSink();
    FrameReader.Result result = FrameReader.read(format, options, source, target, sink);
    return new EncodedRows(
        result.schema(),
        result.widened(),
        sink.columns,
        sink.payload.toByteArray(),
        sink.payload.rows(),
        result.warnings());
  }

  /**
   * Encodes flat rows from a parser outside this package.
   *
   * @param schema the target's, or the one that it needs for these columns
   * @param rows adds all the rows to the writer
   */
  public static EncodedRows encode(
      RowTarget target, Schema schema, List<NestedField> columns, Consumer<FrameWriter> rows) {
    PayloadSink sink = new PayloadSink();
    sink.begin(schema, columns);
    FrameWriter writer = new FrameWriter(columns, sink);
    rows.accept(writer);
    writer.finish();
    Schema known = target.schema();
    return new EncodedRows(
        schema,
        known == null || !known.sameSchema(schema),
        sink.columns,
        sink.payload.toByteArray(),
        sink.payload.rows(),
        List.of());
  }

  private static final class PayloadSink implements FrameSink {
    private PayloadWriter payload = new PayloadWriter();
    private List<String> columns = List.of();
    private long decodedBytes;

    @Override
    public void begin(Schema schema, List<NestedField> fields) {
      payload = new PayloadWriter();
      columns = fields.stream().map(NestedField::name).toList();
      decodedBytes = 0;
    }

    @Override
    public void accept(Frame frame) {
      decodedBytes += frame.bytes();
      FormatLimits.check(
          "The decoded size of the rows in bytes",
          FormatLimits.MAX_REQUEST_DECODED_BYTES,
          decodedBytes);
      payload.add(frame);
    }
  }
}
