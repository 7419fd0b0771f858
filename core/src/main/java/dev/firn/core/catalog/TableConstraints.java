package dev.firn.core.catalog;

import dev.firn.core.database.StoredJson;
import java.util.List;
import java.util.Map;

/**
 * The rules that span rows, kept as a table property. The job checks them when it commits a
 * transaction, so a table that has any takes no streamed rows.
 *
 * @param unique sets of top-level columns; a row with a null in one is exempt from it
 */
public record TableConstraints(List<List<String>> unique, List<Reference> references) {
  public static final TableConstraints NONE = new TableConstraints(List.of(), List.of());

  /** Set on a table before another that references it is created, and never removed. */
  public static final String REFERENCED = "firn.referenced";

  private static final String PROPERTY = "firn.constraints.v1";

  /**
   * Columns that, unless one is null, hold a key of a table of the same project.
   *
   * @param columns in the order and with the types of that table's {@code keyColumns()}
   */
  public record Reference(List<String> columns, String table) {}

  public static TableConstraints of(TableVersion table) {
    String json = table.metadata().properties().get(PROPERTY);
    return json == null ? NONE : StoredJson.read(json, TableConstraints.class);
  }

  /** False if no table references this one, which saves reading all the others. */
  public static boolean mayHaveChildren(TableVersion table) {
    return table.metadata().propertyAsBoolean(REFERENCED, false)
        || of(table).references().stream()
            .anyMatch(reference -> reference.table().equals(table.name().table()));
  }

  public Map<String, String> toProperties() {
    return equals(NONE) ? Map.of() : Map.of(PROPERTY, StoredJson.write(this));
  }
}
