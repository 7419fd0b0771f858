package dev.firn.core.arrow;

import java.util.List;
import org.apache.arrow.vector.types.DateUnit;
import org.apache.arrow.vector.types.FloatingPointPrecision;
import org.apache.arrow.vector.types.TimeUnit;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.arrow.vector.types.pojo.Field;
import org.apache.arrow.vector.types.pojo.FieldType;
import org.apache.arrow.vector.types.pojo.Schema;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;

/** The one Arrow layout that each Iceberg type has on the log. It is a stored format. */
public final class ArrowSchemas {
  private ArrowSchemas() {}

  public static Schema of(List<Types.NestedField> columns) {
    return new Schema(fields(columns));
  }

  private static List<Field> fields(List<Types.NestedField> columns) {
    return columns.stream().map(ArrowSchemas::field).toList();
  }

  private static Field field(Types.NestedField column) {
    Type type = column.type();
    List<Field> children = type.isNestedType() ? fields(type.asNestedType().fields()) : List.of();
    if (type.isMapType()) {
      children =
          List.of(new Field("entries", FieldType.notNullable(new ArrowType.Struct()), children));
    }
    return new Field(column.name(), new FieldType(column.isOptional(), type(type), null), children);
  }

  public static ArrowType type(Type type) {
    return switch (type.typeId()) {
      case BOOLEAN -> new ArrowType.Bool();
      case INTEGER -> new ArrowType.Int(32, true);
      case LONG -> new ArrowType.Int(64, true);
      case FLOAT -> new ArrowType.FloatingPoint(FloatingPointPrecision.SINGLE);
      case DOUBLE -> new ArrowType.FloatingPoint(FloatingPointPrecision.DOUBLE);
      case DECIMAL ->
          new ArrowType.Decimal(
              ((Types.DecimalType) type).precision(), ((Types.DecimalType) type).scale(), 128);
      case DATE -> new ArrowType.Date(DateUnit.DAY);
      case TIME -> new ArrowType.Time(TimeUnit.MICROSECOND, 64);
      case TIMESTAMP ->
          new ArrowType.Timestamp(
              TimeUnit.MICROSECOND,
              ((Types.TimestampType) type).shouldAdjustToUTC() ? "UTC" : null);
      case STRING -> new ArrowType.Utf8();
      case UUID -> new ArrowType.FixedSizeBinary(16);
      case BINARY -> new ArrowType.Binary();
      case LIST -> new ArrowType.List();
      case MAP -> new ArrowType.Map(false);
      case STRUCT -> new ArrowType.Struct();
      default -> throw new IllegalArgumentException("Firn does not store the type " + type);
    };
  }
}
