package dev.firn.control.query;

import dev.firn.core.catalog.TableName;
import java.io.Serializable;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.apache.iceberg.expressions.Expression;

/**
 * One statement to run.
 *
 * @param mayRead tells, by name, which projects the statement may see
 * @param parameters the values of the statement's {@code ?} marks, as JDBC takes them
 * @param pruning per table, a filter that skips whole files. It removes no row from the files that
 *     stay, so the statement must hold the same condition
 */
public record Query(
    String sql,
    Predicate<String> mayRead,
    List<Serializable> parameters,
    Map<TableName, Expression> pruning) {

  public static Query of(String sql, Predicate<String> mayRead) {
    return new Query(sql, mayRead, List.of(), Map.of());
  }

  public Query withParameters(Serializable... values) {
    return new Query(sql, mayRead, List.of(values), pruning);
  }

  public Query withPruning(TableName table, Expression filter) {
    Map<TableName, Expression> filters = new HashMap<>(pruning);
    filters.put(table, filter);
    return new Query(sql, mayRead, parameters, Map.copyOf(filters));
  }
}
