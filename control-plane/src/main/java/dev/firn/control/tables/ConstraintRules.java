package dev.firn.control.tables;

import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableConstraints;
import dev.firn.core.catalog.TableKey;
import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TablePointer;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;

/** What a table may declare as unique and references, and what that then forbids. */
public final class ConstraintRules {
  private static final int MAX_CONSTRAINTS = 32;

  private final Catalog catalog;

  public ConstraintRules(Catalog catalog) {
    this.catalog = catalog;
  }

  /** Only a transaction's commit checks these constraints. */
  public static void checkTakesStreams(TableVersion table) {
    if (!TableConstraints.of(table).equals(TableConstraints.NONE)) {
      throw new FirnException(
              ErrorCode.CONFLICT,
              "Table "
                  + table.name()
                  + " has unique or references constraints, which only a commit can check: it"
                  + " takes rows from a load or a transaction, not from a stream")
          .with("table", table.name().toString());
    }
  }

  /** Refuses an action that removes the table's rows without checking for their children. */
  public void checkUnreferenced(TableVersion table, String action, String instead) {
    if (!table.metadata().propertyAsBoolean(TableConstraints.REFERENCED, false)) {
      return;
    }
    for (TablePointer other : catalog.list(table.name().project())) {
      if (!other.id().equals(table.id())
          && TableConstraints.of(catalog.load(other)).references().stream()
              .anyMatch(reference -> reference.table().equals(table.name().table()))) {
        throw new FirnException(
                ErrorCode.CONFLICT,
                "Cannot %s table %s: table %s references it; %s"
                    .formatted(action, table.name(), other.name(), instead))
            .with("table", table.name().toString())
            .with("referenced_by", other.name().toString());
      }
    }
  }

  /** Checks a new table's constraints, and marks the tables that it references. */
  void admit(TableName name, Schema schema, TableConstraints constraints) {
    int count = constraints.unique().size() + constraints.references().size();
    if (count > MAX_CONSTRAINTS) {
      throw FirnException.limitExceeded("The number of constraints", MAX_CONSTRAINTS, count);
    }
    constraints.unique().forEach(columns -> typesOf("unique", columns, schema));
    Set<TableName> parents = new HashSet<>();
    for (TableConstraints.Reference reference : constraints.references()) {
      TableName parent = new TableName(name.project(), reference.table());
      checkReference(reference, schema, parent.equals(name) ? schema : schemaOf(parent));
      parents.add(parent);
    }
    parents.remove(name);
    for (TableName parent : parents) {
      catalog.alter(
          parent,
          table -> table.updateProperties().set(TableConstraints.REFERENCED, "true").commit());
    }
  }

  private Schema schemaOf(TableName parent) {
    return catalog
        .find(parent)
        .orElseThrow(() -> invalid("references", "table " + parent + " does not exist"))
        .schema();
  }

  private static void checkReference(
      TableConstraints.Reference reference, Schema child, Schema parent) {
    List<Types.NestedField> key =
        parent.columns().stream()
            .filter(column -> parent.identifierFieldIds().contains(column.fieldId()))
            .toList();
    if (key.isEmpty()) {
      String problem = TableKey.isOpen(parent) ? " has a key that can grow" : " has no key";
      throw invalid("references", "table " + reference.table() + problem);
    }
    if (!typesOf("references", reference.columns(), child)
        .equals(key.stream().map(Types.NestedField::type).toList())) {
      throw invalid(
          "references",
          "%s must have the types of the key of %s, in its order: %s"
              .formatted(
                  reference.columns(),
                  reference.table(),
                  key.stream().map(column -> column.name() + " " + column.type()).toList()));
    }
  }

  private static List<Type> typesOf(String field, List<String> names, Schema schema) {
    if (names.isEmpty() || Set.copyOf(names).size() < names.size()) {
      throw invalid(field, "each needs one or more columns, none of them twice");
    }
    List<Type> types = new ArrayList<>();
    for (String name : names) {
      Type type = schema.asStruct().fieldType(name);
      if (type == null) {
        throw invalid(field, name + " is not a column").with("column", name);
      }
      if (type.isNestedType()
          || type.typeId() == Type.TypeID.FLOAT
          || type.typeId() == Type.TypeID.DOUBLE) {
        throw invalid(field, name + " cannot be a float, double, list, map or struct")
            .with("column", name);
      }
      types.add(type);
    }
    return types;
  }

  private static FirnException invalid(String field, String problem) {
    return new FirnException(ErrorCode.INVALID_ARGUMENT, "In " + field + ", " + problem)
        .with("field", field);
  }
}
