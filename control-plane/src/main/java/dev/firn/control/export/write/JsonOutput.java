package dev.firn.control.export.write;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonFactoryBuilder;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.SerializableString;
import com.fasterxml.jackson.core.StreamWriteFeature;
import com.fasterxml.jackson.core.io.SerializedString;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.Map;
import org.apache.iceberg.Schema;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types.NestedField;
import org.jspecify.annotations.Nullable;

/** One JSON object a line. Nulls are written, since a merge keeps the value of an omitted field. */
final class JsonOutput implements RowOutput {
  static final JsonFactory FACTORY =
      new JsonFactoryBuilder()
          .rootValueSeparator("")
          .enable(StreamWriteFeature.USE_FAST_DOUBLE_WRITER)
          .disable(StreamWriteFeature.AUTO_CLOSE_TARGET)
          .disable(StreamWriteFeature.FLUSH_PASSED_TO_STREAM)
          .build();

  private final JsonGenerator json;
  private final ValueWriter writer;
  private final @Nullable String table;

  interface ValueWriter {
    void write(JsonGenerator json, Object value) throws IOException;
  }

  JsonOutput(Schema schema, @Nullable String table, OutputStream out) throws IOException {
    this.json = FACTORY.createGenerator(out);
    this.writer = writerOf(schema.asStruct());
    this.table = table;
  }

  @Override
  public void add(StructLike row) throws IOException {
    if (table == null) {
      writer.write(json, row);
    } else {
      json.writeStartObject();
      json.writeStringField("table", table);
      json.writeFieldName("data");
      writer.write(json, row);
      json.writeEndObject();
    }
    json.writeRaw('\n');
  }

  @Override
  public void finish() throws IOException {
    json.close();
  }

  /** Jackson quotes NaN and the infinities, which JSON has no number for. */
  static ValueWriter writerOf(Type type) {
    return switch (type.typeId()) {
      case BOOLEAN -> (json, value) -> json.writeBoolean((Boolean) value);
      case INTEGER, LONG -> (json, value) -> json.writeNumber(((Number) value).longValue());
      case FLOAT -> (json, value) -> json.writeNumber((Float) value);
      case DOUBLE -> (json, value) -> json.writeNumber((Double) value);
      case DECIMAL -> (json, value) -> json.writeNumber(ValueText.of(type, value));
      case STRUCT -> struct(type.asStructType().fields());
      case LIST -> list(writerOf(type.asListType().elementType()));
      case MAP -> map(type.asMapType().keyType(), writerOf(type.asMapType().valueType()));
      default -> (json, value) -> json.writeString(ValueText.of(type, value));
    };
  }

  private static ValueWriter struct(List<NestedField> fields) {
    SerializableString[] names =
        fields.stream()
            .map(field -> new SerializedString(field.name()))
            .toArray(SerializableString[]::new);
    ValueWriter[] writers =
        fields.stream().map(field -> writerOf(field.type())).toArray(ValueWriter[]::new);
    return (json, value) -> {
      json.writeStartObject();
      for (int i = 0; i < names.length; i++) {
        json.writeFieldName(names[i]);
        write(json, writers[i], ((StructLike) value).get(i, Object.class));
      }
      json.writeEndObject();
    };
  }

  private static ValueWriter list(ValueWriter elements) {
    return (json, value) -> {
      json.writeStartArray();
      for (Object element : (List<?>) value) {
        write(json, elements, element);
      }
      json.writeEndArray();
    };
  }

  private static ValueWriter map(Type keys, ValueWriter values) {
    return (json, value) -> {
      json.writeStartObject();
      for (Map.Entry<?, ?> entry : ((Map<?, ?>) value).entrySet()) {
        json.writeFieldName(ValueText.of(keys, entry.getKey()));
        write(json, values, entry.getValue());
      }
      json.writeEndObject();
    };
  }

  private static void write(JsonGenerator json, ValueWriter writer, @Nullable Object value)
      throws IOException {
    if (value == null) {
      json.writeNull();
    } else {
      writer.write(json, value);
    }
  }
}
