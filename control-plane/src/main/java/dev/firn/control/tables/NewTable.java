package dev.firn.control.tables;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import io.swagger.v3.oas.annotations.Hidden;
import jakarta.validation.Valid;
import jakarta.validation.constraints.NotEmpty;
import jakarta.validation.constraints.NotNull;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;

/** The request to create a table. */
record NewTable(
    @NotNull String name,
    @NotEmpty List<@NotNull @Valid Column> columns,
    @Nullable List<@NotNull String> key,
    @Nullable List<@NotNull String> partitionBy,
    @Nullable Boolean schemaEvolution,
    @Hidden @Nullable List<Object> unique,
    @Hidden @Nullable List<Object> references) {

  Schema toSchema() {
    refuseConstraint("unique", unique);
    refuseConstraint("references", references);
    List<String> keyNames = key == null ? List.of() : key;
    AtomicInteger ids = new AtomicInteger();
    List<Types.NestedField> fields = new ArrayList<>();
    for (Column column : columns) {
      column.checkFitsBeside(fields, ErrorCode.INVALID_ARGUMENT);
      Type type = column.parseType(ids::incrementAndGet);
      boolean required =
          column.required() == null ? keyNames.contains(column.name()) : column.required();
      fields.add(
          required
              ? Types.NestedField.required(ids.incrementAndGet(), column.name(), type)
              : Types.NestedField.optional(ids.incrementAndGet(), column.name(), type));
    }
    return new Schema(fields, keyIds(keyNames, Types.StructType.of(fields)));
  }

  PartitionSpec toSpec(Schema schema) {
    return Partitioning.parse(partitionBy == null ? List.of() : partitionBy, schema);
  }

  Map<String, String> toProperties() {
    return schemaEvolution == null || schemaEvolution
        ? Map.of()
        : Map.of(SchemaEvolution.PROPERTY, "false");
  }

  private static Set<Integer> keyIds(List<String> names, Types.StructType columns) {
    Set<Integer> ids = new HashSet<>();
    for (String name : names) {
      Types.NestedField column = columns.field(name);
      if (column == null) {
        throw invalidKey(name, "is not a column");
      }
      Type type = column.type();
      if (type.isNestedType()
          || type.typeId() == Type.TypeID.FLOAT
          || type.typeId() == Type.TypeID.DOUBLE) {
        throw invalidKey(name, "cannot be a float, double, list, map or struct");
      }
      if (column.isOptional()) {
        throw invalidKey(name, "must be required");
      }
      if (!ids.add(column.fieldId())) {
        throw invalidKey(name, "is named twice");
      }
    }
    return ids;
  }

  private static FirnException invalidKey(String column, String problem) {
    return new FirnException(ErrorCode.INVALID_ARGUMENT, "Key column " + column + " " + problem)
        .with("column", column);
  }

  private static void refuseConstraint(String field, @Nullable List<Object> constraints) {
    if (constraints != null && !constraints.isEmpty()) {
      throw new FirnException(
              ErrorCode.INVALID_ARGUMENT,
              "Firn does not enforce " + field + " constraints, so a table cannot declare them")
          .with("field", field);
    }
  }
}
