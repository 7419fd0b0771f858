package dev.firn.core.catalog;

import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Types;

/**
 * Which columns of a schema are its key.
 *
 * <p>A fixed key is Iceberg's identifier fields. An <em>open</em> key is that of a series: one
 * required long that mostly rises, and optional labels to which more can be added. Null is a value
 * like any other in a label, so a new label changes no key that exists already, wherever its row
 * is. Iceberg has no optional identifiers, so these columns are marked by their comments, which
 * change together with the schema.
 */
public final class TableKey {
  /** A stored format. */
  private static final String OPEN_MARK = "Part of the key (firn.open-key.v1)";

  private TableKey() {}

  /** The column of an open key that rises within each series. */
  public static Types.NestedField position(int id, String name) {
    return Types.NestedField.required(id, name, Types.LongType.get(), OPEN_MARK);
  }

  /** A column of an open key that tells series apart. */
  public static Types.NestedField label(int id, String name) {
    return Types.NestedField.optional(id, name, Types.StringType.get(), OPEN_MARK);
  }

  public static boolean isLabel(Types.NestedField column) {
    return column.isOptional() && isMarked(column);
  }

  public static boolean isOpen(Schema schema) {
    return schema.columns().stream().anyMatch(TableKey::isMarked);
  }

  public static boolean includes(Schema schema, Types.NestedField column) {
    return isMarked(column) || schema.identifierFieldIds().contains(column.fieldId());
  }

  /** In schema order, except that labels come first. */
  public static List<Types.NestedField> columns(Schema schema) {
    return schema.columns().stream()
        .filter(column -> includes(schema, column))
        .sorted(Comparator.comparing(Types.NestedField::isRequired))
        .toList();
  }

  /** Whether the key is any number of strings and then a long, as that of a series is. */
  public static boolean isTextsAndLong(List<Types.NestedField> key) {
    return key.get(key.size() - 1).type().equals(Types.LongType.get())
        && key.subList(0, key.size() - 1).stream()
            .allMatch(label -> label.type().equals(Types.StringType.get()));
  }

  public static Set<Integer> ids(Schema schema) {
    return columns(schema).stream().map(Types.NestedField::fieldId).collect(Collectors.toSet());
  }

  private static boolean isMarked(Types.NestedField column) {
    return OPEN_MARK.equals(column.doc());
  }
}
