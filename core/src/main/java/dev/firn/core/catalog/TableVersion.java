package dev.firn.core.catalog;

import java.util.List;
import java.util.UUID;
import org.apache.iceberg.Schema;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.types.Types;

/** A table as one metadata file describes it. */
public record TableVersion(UUID id, TableName name, TableMetadata metadata) {
  /**
   * A table property. When true, the last of the key's columns is an integer that mostly rises for
   * each value of the others, and the job keeps high-water marks instead of searching for keys.
   */
  public static final String SERIES_KEY = "firn.series-key";

  public Schema schema() {
    return metadata.schema();
  }

  public boolean keyed() {
    return !schema().identifierFieldIds().isEmpty();
  }

  /** The key's columns, which are Iceberg's identifier fields, in schema order. */
  public List<Types.NestedField> keyColumns() {
    return schema().columns().stream()
        .filter(column -> schema().identifierFieldIds().contains(column.fieldId()))
        .toList();
  }

  public List<Types.NestedField> otherColumns() {
    return schema().columns().stream()
        .filter(column -> !schema().identifierFieldIds().contains(column.fieldId()))
        .toList();
  }
}
