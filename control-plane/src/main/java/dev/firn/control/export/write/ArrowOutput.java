package dev.firn.control.export.write;

import dev.firn.core.arrow.ArrowSchemas;
import java.io.IOException;
import java.io.OutputStream;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.BaseVariableWidthVector;
import org.apache.arrow.vector.BigIntVector;
import org.apache.arrow.vector.BitVector;
import org.apache.arrow.vector.DateDayVector;
import org.apache.arrow.vector.DecimalVector;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.FixedSizeBinaryVector;
import org.apache.arrow.vector.Float4Vector;
import org.apache.arrow.vector.Float8Vector;
import org.apache.arrow.vector.IntVector;
import org.apache.arrow.vector.TimeMicroVector;
import org.apache.arrow.vector.TimeStampVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.VectorUnloader;
import org.apache.arrow.vector.complex.ListVector;
import org.apache.arrow.vector.complex.StructVector;
import org.apache.arrow.vector.ipc.ArrowStreamWriter;
import org.apache.arrow.vector.ipc.WriteChannel;
import org.apache.arrow.vector.ipc.message.ArrowRecordBatch;
import org.apache.arrow.vector.ipc.message.IpcOption;
import org.apache.arrow.vector.ipc.message.MessageSerializer;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.arrow.vector.types.pojo.Field;
import org.apache.arrow.vector.types.pojo.FieldType;
import org.apache.arrow.vector.types.pojo.Schema;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.apache.iceberg.types.Types.NestedField;
import org.apache.iceberg.util.ByteBuffers;
import org.apache.iceberg.util.UUIDUtil;
import org.jspecify.annotations.Nullable;

/** An Arrow IPC stream in batches of a few megabytes. */
final class ArrowOutput implements RowOutput {
  private static final int BATCH_BYTES = 4 << 20;
  private static final int SLOT_BYTES = 8;

  private final WriteChannel channel;
  private final BufferAllocator allocator;
  private final VectorSchemaRoot batch;
  private final Setter[] columns;
  private int rows;
  private long bytes;

  private interface Setter {
    void set(int index, Object value);
  }

  ArrowOutput(org.apache.iceberg.Schema table, OutputStream out) throws IOException {
    Schema layout = ArrowSchemas.of(table.columns());
    channel = new WriteChannel(Channels.newChannel(out));
    MessageSerializer.serialize(channel, new Schema(markUuids(layout.getFields())));
    allocator = new RootAllocator();
    batch = VectorSchemaRoot.create(layout, allocator);
    columns = setters(table.columns(), batch.getFieldVectors());
  }

  private static List<Field> markUuids(List<Field> fields) {
    return fields.stream()
        .map(
            field ->
                new Field(
                    field.getName(),
                    new FieldType(
                        field.isNullable(),
                        field.getType(),
                        null,
                        field.getType() instanceof ArrowType.FixedSizeBinary
                            ? Map.of(
                                "ARROW:extension:name",
                                "arrow.uuid",
                                "ARROW:extension:metadata",
                                "")
                            : Map.of()),
                    markUuids(field.getChildren())))
        .toList();
  }

  @Override
  public void add(StructLike row) throws IOException {
    if (rows == 0) {
      batch.allocateNew();
    }
    setAll(columns, rows++, row);
    if (bytes >= BATCH_BYTES) {
      flush();
    }
  }

  private void flush() throws IOException {
    batch.setRowCount(rows);
    try (ArrowRecordBatch unloaded = new VectorUnloader(batch).getRecordBatch()) {
      MessageSerializer.serialize(channel, unloaded);
    }
    rows = 0;
    bytes = 0;
  }

  @Override
  public void finish() throws IOException {
    if (rows > 0) {
      flush();
    }
    ArrowStreamWriter.writeEndOfStream(channel, IpcOption.DEFAULT);
  }

  @Override
  public void close() {
    batch.close();
    allocator.close();
  }

  private void setAll(Setter[] fields, int index, StructLike struct) {
    for (int i = 0; i < fields.length; i++) {
      set(fields[i], index, struct.get(i, Object.class));
    }
  }

  /** A slot that is never set is null. */
  private void set(Setter setter, int index, @Nullable Object value) {
    bytes += SLOT_BYTES;
    if (value != null) {
      setter.set(index, value);
    }
  }

  private Setter[] setters(List<NestedField> fields, List<FieldVector> vectors) {
    Setter[] setters = new Setter[fields.size()];
    Arrays.setAll(setters, i -> setter(fields.get(i).type(), vectors.get(i)));
    return setters;
  }

  private Setter setter(Type type, FieldVector vector) {
    return switch (type.typeId()) {
      case BOOLEAN -> (i, value) -> ((BitVector) vector).setSafe(i, (Boolean) value ? 1 : 0);
      case INTEGER -> (i, value) -> ((IntVector) vector).setSafe(i, (Integer) value);
      case LONG -> (i, value) -> ((BigIntVector) vector).setSafe(i, (Long) value);
      case FLOAT -> (i, value) -> ((Float4Vector) vector).setSafe(i, (Float) value);
      case DOUBLE -> (i, value) -> ((Float8Vector) vector).setSafe(i, (Double) value);
      case DECIMAL -> (i, value) -> ((DecimalVector) vector).setSafe(i, (BigDecimal) value);
      case DATE -> (i, value) -> ((DateDayVector) vector).setSafe(i, (Integer) value);
      case TIME -> (i, value) -> ((TimeMicroVector) vector).setSafe(i, (Long) value);
      case TIMESTAMP -> (i, value) -> ((TimeStampVector) vector).setSafe(i, (Long) value);
      case UUID ->
          (i, value) -> ((FixedSizeBinaryVector) vector).setSafe(i, UUIDUtil.convert((UUID) value));
      case STRING ->
          (i, value) -> setBytes(vector, i, value.toString().getBytes(StandardCharsets.UTF_8));
      case STRUCT -> struct(type.asStructType(), (StructVector) vector);
      case LIST -> list(type.asListType(), (ListVector) vector);
      case MAP -> map(type.asMapType(), (ListVector) vector);
      default -> (i, value) -> setBytes(vector, i, ByteBuffers.toByteArray((ByteBuffer) value));
    };
  }

  private void setBytes(FieldVector vector, int index, byte[] value) {
    bytes += value.length;
    ((BaseVariableWidthVector) vector).setSafe(index, value);
  }

  private Setter struct(Types.StructType type, StructVector vector) {
    Setter[] fields = setters(type.fields(), vector.getChildrenFromFields());
    return (index, value) -> {
      vector.setIndexDefined(index);
      setAll(fields, index, (StructLike) value);
    };
  }

  private Setter list(Types.ListType type, ListVector vector) {
    Setter elements = setter(type.elementType(), vector.getDataVector());
    return (index, value) -> {
      int start = vector.startNewValue(index);
      int end = start;
      for (Object element : (List<?>) value) {
        set(elements, end++, element);
      }
      vector.endValue(index, end - start);
    };
  }

  private Setter map(Types.MapType type, ListVector vector) {
    StructVector entries = (StructVector) vector.getDataVector();
    Setter[] parts = setters(type.fields(), entries.getChildrenFromFields());
    return (index, value) -> {
      int start = vector.startNewValue(index);
      int end = start;
      for (Map.Entry<?, ?> entry : ((Map<?, ?>) value).entrySet()) {
        entries.setIndexDefined(end);
        set(parts[0], end, entry.getKey());
        set(parts[1], end++, entry.getValue());
      }
      vector.endValue(index, end - start);
    };
  }
}
