package dev.firn.core.catalog;

import dev.firn.core.database.StoredJson;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * The only values that some top-level string, int or long columns take, kept as a table property. A
 * null is allowed unless the column is required.
 *
 * @param byColumn numbers are in their decimal form
 */
public record AllowedValues(Map<String, List<String>> byColumn) {
  public static final AllowedValues ANY = new AllowedValues(Map.of());

  private static final String PROPERTY = "firn.allowed-values.v1";

  public static AllowedValues of(Map<String, String> tableProperties) {
    String json = tableProperties.get(PROPERTY);
    return json == null ? ANY : StoredJson.read(json, AllowedValues.class);
  }

  public static AllowedValues of(TableVersion table) {
    return of(table.metadata().properties());
  }

  public AllowedValues with(String column, List<String> values) {
    Map<String, List<String>> more = new TreeMap<>(byColumn);
    more.put(column, values);
    return new AllowedValues(more);
  }

  public Map<String, String> toProperties() {
    return byColumn.isEmpty() ? Map.of() : Map.of(PROPERTY, StoredJson.write(this));
  }
}
