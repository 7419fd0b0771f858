package dev.firn.core.columns;

import dev.firn.core.catalog.TableVersion;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.TypeUtil;
import org.apache.iceberg.types.Types;

/** The columns of a project's metrics table, at their places in the batches read from it. */
public final class MetricColumns {
  public static final int RUN = 0;
  public static final int NAME = 1;
  public static final int STEP = 2;
  public static final int VALUE = 3;

  /** Only among {@link #withTime}. */
  public static final int TIME = 4;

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

  /** The key does not matter here, so a table that was reloaded without one can still be read. */
  public static List<Types.NestedField> withTime(TableVersion table) {
    List<Types.NestedField> columns = new ArrayList<>();
    for (int i = RUN; i < TIME; i++) {
      Type.PrimitiveType written = TYPES.get(i).asPrimitiveType();
      columns.add(find(table, NAMES.get(i), type -> TypeUtil.isPromotionAllowed(type, written)));
    }
    columns.add(find(table, "timestamp", type -> type.typeId() == Type.TypeID.TIMESTAMP));
    return columns;
  }

  private static Types.NestedField find(TableVersion table, String name, Predicate<Type> suits) {
    Types.NestedField column = table.schema().findField(name);
    if (column == null || !suits.test(column.type())) {
      throw new FirnException(
              ErrorCode.FAILED_PRECONDITION,
              "Table %s has no column %s of the type that runs write".formatted(table.name(), name))
          .with("table", table.name().toString());
    }
    return column;
  }
}
