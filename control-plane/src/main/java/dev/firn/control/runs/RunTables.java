package dev.firn.control.runs;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.firn.control.streams.TableGoneException;
import dev.firn.core.catalog.AllowedValues;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.format.ColumnTypes;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Function;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;

/** Finds a project's {@link RunTable}s, and creates those that are missing. */
final class RunTables {
  private final Catalog catalog;
  private final Cache<TableName, TableVersion> versions =
      Caffeine.newBuilder().maximumSize(3_000).expireAfterWrite(Duration.ofMinutes(5)).build();

  RunTables(Catalog catalog) {
    this.catalog = catalog;
  }

  void prepare(String project) {
    for (RunTable table : RunTable.values()) {
      version(project, table);
    }
  }

  /** Runs a write, and once more on a new table if the known one has been dropped. */
  <T> T with(String project, RunTable table, Function<TableVersion, T> write) {
    TableVersion known = version(project, table);
    try {
      return write.apply(known);
    } catch (TableGoneException e) {
      versions.invalidate(known.name());
      return write.apply(version(project, table));
    }
  }

  /** Empty if the table is missing or is someone else's. */
  Optional<TableVersion> find(String project, RunTable table) {
    return catalog.find(table.in(project)).filter(found -> fits(found, table));
  }

  private TableVersion version(String project, RunTable table) {
    return versions.get(table.in(project), name -> load(name, table));
  }

  private TableVersion load(TableName name, RunTable table) {
    TableVersion found = catalog.find(name).orElseGet(() -> create(name, table));
    if (!fits(found, table)) {
      throw new FirnException(
              ErrorCode.FAILED_PRECONDITION,
              "Table "
                  + name
                  + " exists with other columns, allowed values or another key than runs need; drop"
                  + " it or use another project")
          .with("table", name.toString());
    }
    return found;
  }

  private TableVersion create(TableName name, RunTable table) {
    try {
      return catalog.create(
          name, table.schema(), PartitionSpec.unpartitioned(), table.properties());
    } catch (FirnException e) {
      if (e.code() == ErrorCode.ALREADY_EXISTS) {
        return catalog.require(name);
      }
      throw e;
    }
  }

  /** Optional columns that someone has added do no harm. Runs would not check allowed values. */
  private static boolean fits(TableVersion found, RunTable table) {
    Schema wanted = table.schema();
    Schema actual = found.schema();
    return actual.identifierFieldNames().equals(wanted.identifierFieldNames())
        && AllowedValues.of(found).byColumn().keySet().stream()
            .allMatch(name -> wanted.findField(name) == null)
        && wanted.columns().stream()
            .allMatch(column -> same(column, actual.findField(column.name())))
        && actual.columns().stream()
            .allMatch(column -> column.isOptional() || wanted.findField(column.name()) != null);
  }

  private static boolean same(Types.NestedField wanted, Types.@Nullable NestedField actual) {
    return actual != null
        && (actual.isOptional() || wanted.isRequired())
        && ColumnTypes.format(actual.type()).equals(ColumnTypes.format(wanted.type()));
  }
}
