package dev.firn.control.query;

import static dev.firn.control.query.worker.SqlText.name;
import static dev.firn.control.query.worker.SqlText.string;

import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;

/** Iceberg's types and field ids, as DuckDB spells them. */
final class DuckTypes {
  private DuckTypes() {}

  static String of(Type type) {
    return switch (type.typeId()) {
      case BOOLEAN, INTEGER, FLOAT, DOUBLE, DATE, TIME, UUID -> type.typeId().name();
      case LONG -> "BIGINT";
      case STRING -> "VARCHAR";
      case BINARY, FIXED -> "BLOB";
      case DECIMAL -> type.toString();
      case TIMESTAMP ->
          ((Types.TimestampType) type).shouldAdjustToUTC() ? "TIMESTAMPTZ" : "TIMESTAMP";
      case LIST -> of(type.asListType().elementType()) + "[]";
      case MAP ->
          "MAP(%s, %s)".formatted(of(type.asMapType().keyType()), of(type.asMapType().valueType()));
      case STRUCT ->
          type.asStructType().fields().stream()
              .map(field -> name(field.name()) + " " + of(field.type()))
              .collect(Collectors.joining(", ", "STRUCT(", ")"));
      default -> throw new IllegalArgumentException("Cannot query a column of type " + type);
    };
  }

  /** The {@code schema} argument of read_parquet. A field that a file lacks reads as null. */
  static String byFieldId(
      List<Types.NestedField> fields, Function<Types.NestedField, String> naming) {
    return fields.stream()
        .map(
            field ->
                "%s: {name: %s, type: %s, default_value: NULL%s}"
                    .formatted(
                        field.fieldId(),
                        string(naming.apply(field)),
                        string(of(field.type())),
                        children(field.type())))
        .collect(Collectors.joining(", ", "MAP {", "}"));
  }

  private static String children(Type type) {
    return type.isNestedType()
        ? ", children: " + byFieldId(type.asNestedType().fields(), Types.NestedField::name)
        : "";
  }
}
