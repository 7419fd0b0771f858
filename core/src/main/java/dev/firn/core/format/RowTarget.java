package dev.firn.core.format;

import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.AllowedValues;
import dev.firn.core.catalog.TableName;
import org.apache.iceberg.Schema;
import org.jspecify.annotations.Nullable;

/**
 * The table that rows are read for.
 *
 * @param schema null when the table does not exist yet
 * @param evolve whether new fields add columns to an existing table
 * @param operation a delete reads only the key's columns, and a merge notes the fields that a row
 *     omits
 */
public record RowTarget(
    TableName name,
    @Nullable Schema schema,
    boolean evolve,
    Operation operation,
    AllowedValues allowed) {
  public RowTarget(TableName name, @Nullable Schema schema, boolean evolve, Operation operation) {
    this(name, schema, evolve, operation, AllowedValues.ANY);
  }
}
