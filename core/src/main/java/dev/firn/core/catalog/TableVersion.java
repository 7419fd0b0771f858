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
    return !schema().identifierFieldIds().isEmpty() || TableKey.isOpen(schema());
  }

  /** See {@link #SERIES_KEY}. An open key is always that of a series. */
  public boolean hasSeriesKey() {
    return metadata.propertyAsBoolean(SERIES_KEY, false) || TableKey.isOpen(schema());
  }

  public List<Types.NestedField> keyColumns() {
    return TableKey.columns(schema());
  }

  public List<Types.NestedField> otherColumns() {
    return schema().columns().stream()
        .filter(column -> !TableKey.includes(schema(), column))
        .toList();
  }
}
