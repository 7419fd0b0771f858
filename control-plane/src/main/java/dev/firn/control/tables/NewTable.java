package dev.firn.control.tables;

import dev.firn.core.catalog.AllowedValues;
import dev.firn.core.catalog.TableConstraints;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import jakarta.validation.Valid;
import jakarta.validation.constraints.NotEmpty;
import jakarta.validation.constraints.NotNull;
import java.util.ArrayList;
import java.util.HashMap;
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
    @NotEmpty List<@NotNull @Valid ColumnDefinition> columns,
    @Nullable List<@NotNull String> key,
    @Nullable List<@NotNull String> partitionBy,
    @Nullable Boolean schemaEvolution,
    @Nullable List<@NotNull List<@NotNull String>> unique,
    @Nullable List<@NotNull @Valid NewReference> references) {

  record NewReference(@NotNull List<@NotNull String> columns, @NotNull String table) {}

  TableConstraints toConstraints() {
    return new TableConstraints(
        unique == null ? List.of() : unique,
        references == null
            ? List.of()
            : references.stream()
                .map(one -> new TableConstraints.Reference(one.columns(), one.table()))
                .toList());
  }

  Schema toSchema() {
    List<String> keyNames = key == null ? List.of() : key;
    AtomicInteger ids = new AtomicInteger();
    List<Types.NestedField> fields = new ArrayList<>();
    for (ColumnDefinition column : columns) {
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
    AllowedValues allowed = AllowedValues.ANY;
    for (ColumnDefinition column : columns) {
      allowed = column.addAllowedTo(allowed);
    }
    Map<String, String> properties = new HashMap<>(allowed.toProperties());
    properties.putAll(toConstraints().toProperties());
    if (schemaEvolution != null && !schemaEvolution) {
      properties.put(SchemaEvolution.PROPERTY, "false");
    }
    return properties;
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
}
