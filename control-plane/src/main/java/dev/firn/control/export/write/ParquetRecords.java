package dev.firn.control.export.write;

import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import org.apache.hadoop.conf.Configuration;
import org.apache.iceberg.Schema;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.parquet.ParquetSchemaUtil;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.TypeUtil;
import org.apache.iceberg.types.Types;
import org.apache.iceberg.types.Types.NestedField;
import org.apache.iceberg.util.DecimalUtil;
import org.apache.iceberg.util.UUIDUtil;
import org.apache.parquet.hadoop.api.WriteSupport;
import org.apache.parquet.io.api.Binary;
import org.apache.parquet.io.api.RecordConsumer;
import org.apache.parquet.schema.MessageType;
import org.jspecify.annotations.Nullable;

/**
 * Hands rows to Parquet's writer. Iceberg's own would respell names such as "order id", which other
 * readers match by, and writes no file for a table without rows.
 */
final class ParquetRecords extends WriteSupport<StructLike> {
  private static final int INT_DIGITS = 9;
  private static final int LONG_DIGITS = 18;

  private final Schema schema;
  private @Nullable RecordConsumer consumer;

  ParquetRecords(Schema schema) {
    this.schema = schema;
  }

  @Override
  @SuppressWarnings("deprecation") // It is abstract all the same.
  public WriteContext init(Configuration unused) {
    MessageType converted = ParquetSchemaUtil.convert(schema, "table");
    return new WriteContext(
        new MessageType("table", converted.getFields().stream().map(this::renamed).toList()),
        Map.of());
  }

  private org.apache.parquet.schema.Type renamed(org.apache.parquet.schema.Type field) {
    String name =
        field.getId() == null ? field.getName() : schema.findField(field.getId().intValue()).name();
    org.apache.parquet.schema.Type named =
        field.isPrimitive()
            ? org.apache.parquet.schema.Types.primitive(
                    field.asPrimitiveType().getPrimitiveTypeName(), field.getRepetition())
                .length(field.asPrimitiveType().getTypeLength())
                .as(field.getLogicalTypeAnnotation())
                .named(name)
            : org.apache.parquet.schema.Types.buildGroup(field.getRepetition())
                .as(field.getLogicalTypeAnnotation())
                .addFields(
                    field.asGroupType().getFields().stream()
                        .map(this::renamed)
                        .toArray(org.apache.parquet.schema.Type[]::new))
                .named(name);
    return field.getId() == null ? named : named.withId(field.getId().intValue());
  }

  @Override
  public void prepareForWrite(RecordConsumer next) {
    consumer = next;
  }

  @Override
  public void write(StructLike row) {
    RecordConsumer out = Objects.requireNonNull(consumer);
    out.startMessage();
    fields(out, schema.columns(), row);
    out.endMessage();
  }

  private static void fields(RecordConsumer out, List<NestedField> fields, StructLike struct) {
    for (int i = 0; i < fields.size(); i++) {
      field(out, fields.get(i), i, struct.get(i, Object.class));
    }
  }

  private static void field(
      RecordConsumer out, NestedField field, int index, @Nullable Object value) {
    if (value == null) {
      return;
    }
    out.startField(field.name(), index);
    switch (field.type().typeId()) {
      case BOOLEAN -> out.addBoolean((Boolean) value);
      case INTEGER, DATE -> out.addInteger((Integer) value);
      case LONG, TIME, TIMESTAMP -> out.addLong((Long) value);
      case FLOAT -> out.addFloat((Float) value);
      case DOUBLE -> out.addDouble((Double) value);
      case DECIMAL -> decimal(out, (Types.DecimalType) field.type(), (BigDecimal) value);
      case STRING -> out.addBinary(Binary.fromString(value.toString()));
      case UUID -> out.addBinary(Binary.fromConstantByteArray(UUIDUtil.convert((UUID) value)));
      case STRUCT, LIST, MAP -> group(out, field.type().asNestedType(), value);
      default -> out.addBinary(Binary.fromConstantByteBuffer((ByteBuffer) value));
    }
    out.endField(field.name(), index);
  }

  private static void decimal(RecordConsumer out, Types.DecimalType type, BigDecimal value) {
    if (type.precision() <= INT_DIGITS) {
      out.addInteger(value.unscaledValue().intValueExact());
    } else if (type.precision() <= LONG_DIGITS) {
      out.addLong(value.unscaledValue().longValueExact());
    } else {
      byte[] bytes = new byte[TypeUtil.decimalRequiredBytes(type.precision())];
      out.addBinary(
          Binary.fromConstantByteArray(
              DecimalUtil.toReusedFixLengthBytes(type.precision(), type.scale(), value, bytes)));
    }
  }

  private static void group(RecordConsumer out, Type.NestedType type, Object value) {
    out.startGroup();
    if (value instanceof List<?> list) {
      repeated(out, "list", list, type.fields());
    } else if (value instanceof Map<?, ?> map) {
      repeated(out, "key_value", map.entrySet(), type.fields());
    } else {
      fields(out, type.fields(), (StructLike) value);
    }
    out.endGroup();
  }

  private static void repeated(
      RecordConsumer out, String name, Collection<?> items, List<NestedField> fields) {
    if (items.isEmpty()) {
      return;
    }
    out.startField(name, 0);
    for (Object item : items) {
      out.startGroup();
      if (item instanceof Map.Entry<?, ?> entry) {
        field(out, fields.get(0), 0, entry.getKey());
        field(out, fields.get(1), 1, entry.getValue());
      } else {
        field(out, fields.get(0), 0, item);
      }
      out.endGroup();
    }
    out.endField(name, 0);
  }
}
