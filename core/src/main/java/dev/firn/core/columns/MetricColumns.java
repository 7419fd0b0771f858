package dev.firn.core.columns;

import dev.firn.core.catalog.TableVersion;
import java.util.List;
import java.util.Set;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;

/** The columns of a project's metrics table, at their places in the batches read from it. */
public final class MetricColumns {
  public static final int RUN = 0;
  public static final int NAME = 1;
  public static final int STEP = 2;
  public static final int VALUE = 3;

  private static final List<String> NAMES = List.of("run_id", "name", "step", "value");
  private static final List<Type> TYPES =
      List.of(
          Types.StringType.get(),
          Types.StringType.get(),
          Types.LongType.get(),
          Types.DoubleType.get());

  private MetricColumns() {}

  /** False for a user's own table that only has the name. */
  public static boolean areIn(TableVersion table) {
    Schema schema = table.schema();
    return schema.identifierFieldNames().equals(Set.copyOf(NAMES.subList(RUN, VALUE)))
        && NAMES.stream().map(schema::findType).toList().equals(TYPES);
  }

  public static List<Types.NestedField> of(TableVersion table) {
    return NAMES.stream().map(table.schema()::findField).toList();
  }
}
