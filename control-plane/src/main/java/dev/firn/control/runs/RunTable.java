package dev.firn.control.runs;

import static org.apache.iceberg.types.Types.NestedField.optional;
import static org.apache.iceberg.types.Types.NestedField.required;

import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TableVersion;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.apache.iceberg.Schema;
import org.apache.iceberg.TableProperties;
import org.apache.iceberg.types.Types;

/** The Iceberg tables that a project's runs fill. Each has a column {@code run_id}. */
public enum RunTable {
  METRICS,
  RUNS,
  PARAMS;

  private static final Types.StringType TEXT = Types.StringType.get();
  private static final Types.TimestampType TIME = Types.TimestampType.withZone();

  /** One series is read a row group at a time, so these are smaller than in other tables. */
  private static final int METRICS_ROW_GROUP_BYTES = 2 << 20;

  public TableName in(String project) {
    return new TableName(project, name().toLowerCase(Locale.ROOT));
  }

  Map<String, String> properties() {
    return this == METRICS
        ? Map.of(
            TableVersion.SERIES_KEY,
            "true",
            TableProperties.PARQUET_ROW_GROUP_SIZE_BYTES,
            Integer.toString(METRICS_ROW_GROUP_BYTES))
        : Map.of();
  }

  Schema schema() {
    return switch (this) {
      case METRICS ->
          new Schema(
              List.of(
                  required(1, "run_id", TEXT),
                  required(2, "name", TEXT),
                  required(3, "step", Types.LongType.get()),
                  required(4, "value", Types.DoubleType.get()),
                  required(5, "timestamp", TIME)),
              Set.of(1, 2, 3));
      case RUNS ->
          new Schema(
              List.of(
                  required(1, "run_id", TEXT),
                  optional(2, "name", TEXT),
                  required(3, "status", TEXT),
                  optional(4, "description", TEXT),
                  optional(5, "parent_run_id", TEXT),
                  optional(6, "tags", Types.MapType.ofOptional(14, 15, TEXT, TEXT)),
                  optional(7, "summary", Types.MapType.ofOptional(16, 17, TEXT, TEXT)),
                  required(8, "created_at", TIME),
                  optional(9, "finished_at", TIME),
                  optional(10, "exit_code", Types.IntegerType.get()),
                  optional(11, "error_message", TEXT),
                  optional(12, "system_info", TEXT),
                  optional(13, "git_info", TEXT)),
              Set.of(1));
      case PARAMS ->
          new Schema(
              List.of(
                  required(1, "run_id", TEXT),
                  required(2, "name", TEXT),
                  required(3, "value", TEXT)),
              Set.of(1, 2));
    };
  }
}
