package dev.firn.control.tables;

import dev.firn.core.arrow.ArrowSchemas;
import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.AllowedValues;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableKey;
import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.format.EncodedRows;
import dev.firn.core.format.RowTarget;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.ReplaceSortOrder;
import org.apache.iceberg.Schema;
import org.apache.iceberg.Table;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;

/** Creates tables and adds columns from the data. */
public final class SchemaEvolution {
  /** The Iceberg table property that, when false, makes a new field an error. */
  static final String PROPERTY = "firn.schema-evolution";

  private final Catalog catalog;

  public SchemaEvolution(Catalog catalog) {
    this.catalog = catalog;
  }

  public static boolean isOn(TableVersion table) {
    return table.metadata().propertyAsBoolean(PROPERTY, true);
  }

  /**
   * Gives a version of the table that the payload fits, or nothing if someone else's change won.
   *
   * @param base what the rows were encoded for, or null if the table did not exist
   */
  public Optional<TableVersion> makeRoom(
      TableName name, @Nullable TableVersion base, EncodedRows rows) {
    try {
      TableVersion table =
          Definitions.checked(
              name, () -> base == null ? create(name, rows.schema()) : widen(base, rows.schema()));
      return Optional.of(table).filter(changed -> fits(changed.schema(), rows));
    } catch (FirnException e) {
      if (e.code() == ErrorCode.ALREADY_EXISTS || e.code() == ErrorCode.NOT_FOUND) {
        return Optional.empty();
      }
      throw e;
    }
  }

  private TableVersion create(TableName name, Schema schema) {
    if (schema.columns().isEmpty()) {
      throw new FirnException(
              ErrorCode.INVALID_ARGUMENT,
              "Table " + name + " does not exist, and the request has no column to create it from")
          .with("table", name.toString());
    }
    return catalog.create(name, schema, PartitionSpec.unpartitioned(), Map.of());
  }

  private TableVersion widen(TableVersion base, Schema wider) {
    return catalog.alter(
        base.name(),
        table -> {
          if (!table.uuid().equals(base.id())) {
            throw new FirnException(ErrorCode.NOT_FOUND, "Table " + base.name() + " was dropped");
          }
          if (table.schema().schemaId() == base.schema().schemaId()) {
            table.updateSchema().unionByNameWith(wider).commit();
            sortByWholeKey(table);
          }
        });
  }

  /** Compaction sorts by the key, so the order that its files claim must grow with it. */
  private static void sortByWholeKey(Table table) {
    List<Types.NestedField> key = TableKey.columns(table.schema());
    if (TableKey.isOpen(table.schema()) && key.size() != table.sortOrder().fields().size()) {
      ReplaceSortOrder order = table.replaceSortOrder();
      key.forEach(column -> order.asc(column.name()));
      order.commit();
    }
  }

  private static boolean fits(Schema schema, EncodedRows rows) {
    List<Types.NestedField> actual = rows.columns().stream().map(schema.asStruct()::field).toList();
    List<Types.NestedField> encoded =
        rows.columns().stream().map(rows.schema().asStruct()::field).toList();
    return !actual.contains(null)
        && ArrowSchemas.of(actual).equals(ArrowSchemas.of(encoded))
        && labels(actual).equals(labels(encoded));
  }

  private static List<Boolean> labels(List<Types.NestedField> columns) {
    return columns.stream().map(TableKey::isLabel).toList();
  }

  /** What rows for a table are read against. A null table is one that does not exist yet. */
  public static RowTarget target(
      TableName name, @Nullable TableVersion table, Operation operation) {
    return table == null
        ? new RowTarget(name, null, true, operation)
        : new RowTarget(name, table.schema(), isOn(table), operation, AllowedValues.of(table));
  }
}
