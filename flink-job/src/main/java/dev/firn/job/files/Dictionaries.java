package dev.firn.job.files;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.IntFunction;
import org.apache.iceberg.Schema;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.TableProperties;
import org.jspecify.annotations.Nullable;

/**
 * Turns Parquet's dictionary off for numbers that do not repeat. Parquet would find that out
 * itself, but only after encoding a page twice, and a checkpoint's file has few pages.
 */
public final class Dictionaries {
  public static final int SAMPLE_ROWS = 256;

  private static final int MIN_SAMPLE_ROWS = 64;

  private Dictionaries() {}

  /** Writer properties for a file that starts with these rows. */
  public static Map<String, String> chooseFor(
      Schema schema, int rows, IntFunction<StructLike> row) {
    Map<String, String> properties = new HashMap<>();
    int sampled = Math.min(rows, SAMPLE_ROWS);
    for (int column = 0; sampled >= MIN_SAMPLE_ROWS && column < schema.columns().size(); column++) {
      Class<?> type = schema.columns().get(column).type().typeId().javaClass();
      if (type == null || !Number.class.isAssignableFrom(type)) {
        continue;
      }
      Set<@Nullable Object> values = new HashSet<>();
      for (int i = 0; i < sampled; i++) {
        values.add(row.apply(i).get(column, Object.class));
      }
      if (values.size() > sampled * 0.9) {
        properties.put(
            TableProperties.PARQUET_DICT_ENCODING_ENABLED_COLUMN_PREFIX
                + schema.columns().get(column).name(),
            "false");
      }
    }
    return properties;
  }
}
