package dev.firn.core.format;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import com.google.common.base.Splitter;
import dev.firn.core.arrow.ArrowSchemas;
import dev.firn.core.batch.Operation;
import dev.firn.core.batch.PayloadReader;
import dev.firn.core.catalog.TableName;
import dev.firn.core.error.FirnException;
import java.io.ByteArrayInputStream;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.DecimalVector;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.ValueVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.complex.ListVector;
import org.apache.arrow.vector.complex.StructVector;
import org.apache.arrow.vector.validate.ValidateVectorDataVisitor;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.apache.iceberg.types.Types.NestedField;

/** What the encoder made of a body, read back with Arrow's own vectors. Binary values are hex. */
record Rows(EncodedRows encoded, List<List<Object>> values) {
  static final TableName TABLE = new TableName("p", "t");

  /** A request; options are written as in a URL. */
  record Request(RowFormat format, RowTarget target, String options) {
    Request into(String columns) {
      return into(schema(columns));
    }

    Request into(Schema schema) {
      return new Request(format, new RowTarget(TABLE, schema, true, Operation.WRITE), options);
    }

    Request fixed() {
      return new Request(
          format, new RowTarget(TABLE, target.schema(), false, Operation.WRITE), options);
    }

    Request deleting() {
      return new Request(
          format, new RowTarget(TABLE, target.schema(), true, Operation.DELETE), options);
    }

    Request with(String query) {
      return new Request(format, target, query);
    }

    FormatOptions parsedOptions() {
      return FormatOptions.parse(
          null, Splitter.on('&').omitEmptyStrings().withKeyValueSeparator('=').split(options));
    }

    Rows read(String body) {
      return read(body.getBytes(StandardCharsets.UTF_8));
    }

    Rows read(byte[] body) {
      return read(() -> new ByteArrayInputStream(body));
    }

    Rows read(Path file) {
      return read(RowSource.ofFile(file));
    }

    private Rows read(RowSource source) {
      try (BufferAllocator allocator = new RootAllocator(64 << 20)) {
        EncodedRows encoded = RowEncoder.encode(format, parsedOptions(), source, target);
        return new Rows(encoded, decode(encoded, allocator));
      }
    }

    FirnException refusal(String body) {
      return refusal(body.getBytes(StandardCharsets.UTF_8));
    }

    FirnException refusal(byte[] body) {
      FirnException refusal = catchThrowableOfType(FirnException.class, () -> read(body));
      assertThat(refusal).as("the refusal").isNotNull();
      return refusal;
    }
  }

  static Request as(RowFormat format) {
    return new Request(format, new RowTarget(TABLE, null, true, Operation.WRITE), "");
  }

  /** Columns as in a struct type. One called "id" is the key, and so required. */
  static Schema schema(String columns) {
    List<NestedField> fields =
        ColumnTypes.parse("struct<" + columns + ">", new AtomicInteger()::incrementAndGet)
            .asStructType()
            .fields()
            .stream()
            .map(field -> field.name().equals("id") ? field.asRequired() : field)
            .toList();
    return new Schema(
        fields,
        fields.stream()
            .filter(NestedField::isRequired)
            .map(NestedField::fieldId)
            .collect(Collectors.toSet()));
  }

  String types() {
    String struct = ColumnTypes.format(encoded.schema().asStruct());
    return struct.substring("struct<".length(), struct.length() - 1);
  }

  /** The types and the values, to compare in one go. */
  String summary() {
    return types() + " " + values;
  }

  private static List<List<Object>> decode(EncodedRows encoded, BufferAllocator allocator) {
    List<NestedField> fields =
        encoded.columns().stream().map(encoded.schema().asStruct()::field).toList();
    List<List<Object>> rows = new ArrayList<>();
    PayloadReader reader = new PayloadReader(encoded.payload(), allocator);
    try (VectorSchemaRoot frame = VectorSchemaRoot.create(ArrowSchemas.of(fields), allocator)) {
      while (reader.hasNext()) {
        reader.loadNext(frame);
        // Arrow's check refuses a decimal that uses all of its precision, so value() checks those.
        frame.getFieldVectors().stream()
            .filter(vector -> !(vector instanceof DecimalVector))
            .forEach(vector -> vector.accept(new ValidateVectorDataVisitor(), null));
        for (int row = 0; row < frame.getRowCount(); row++) {
          List<Object> values = new ArrayList<>();
          for (int i = 0; i < fields.size(); i++) {
            values.add(value(fields.get(i).type(), frame.getVector(i), row));
          }
          rows.add(values);
        }
      }
    }
    assertThat(rows).hasSize((int) encoded.rows());
    return rows;
  }

  private static Object value(Type type, ValueVector vector, int row) {
    if (vector.isNull(row)) {
      return null;
    }
    if (type.isNestedType()) {
      return nested(type, vector, row);
    }
    Object value = vector.getObject(row);
    return switch (type.typeId()) {
      case STRING -> value.toString();
      case DECIMAL -> {
        assertThat(((BigDecimal) value).precision())
            .isLessThanOrEqualTo(((Types.DecimalType) type).precision());
        yield value;
      }
      case BINARY, UUID -> HexFormat.of().formatHex((byte[]) value);
      case DATE -> LocalDate.ofEpochDay((Integer) value);
      case TIME -> LocalTime.ofNanoOfDay((Long) value * 1000);
      case TIMESTAMP -> {
        Instant instant =
            Instant.EPOCH.plus(vector.getDataBuffer().getLong(row * 8L), ChronoUnit.MICROS);
        yield Moments.isZoned(type) ? instant : LocalDateTime.ofInstant(instant, ZoneOffset.UTC);
      }
      default -> value;
    };
  }

  private static Object nested(Type type, ValueVector vector, int row) {
    List<NestedField> fields = type.asNestedType().fields();
    Map<Object, Object> members = new LinkedHashMap<>();
    if (vector instanceof StructVector struct) {
      fields.forEach(
          field ->
              members.put(field.name(), value(field.type(), struct.getChild(field.name()), row)));
      return members;
    }
    ListVector list = (ListVector) vector;
    List<Object> elements = new ArrayList<>();
    for (int i = list.getElementStartIndex(row); i < list.getElementEndIndex(row); i++) {
      if (type.isListType()) {
        elements.add(value(fields.get(0).type(), list.getDataVector(), i));
      } else {
        List<FieldVector> entry = list.getDataVector().getChildrenFromFields();
        members.put(
            value(fields.get(0).type(), entry.get(0), i),
            value(fields.get(1).type(), entry.get(1), i));
      }
    }
    return type.isListType() ? elements : members;
  }
}
