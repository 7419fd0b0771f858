package dev.firn.control.mlflow;

import com.fasterxml.jackson.databind.util.RawValue;
import com.google.common.primitives.Longs;
import dev.firn.control.mlflow.FilterParser.Comparison;
import dev.firn.control.mlflow.FilterParser.Name;
import dev.firn.control.mlflow.FilterParser.Order;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.result.ResultIterator;
import org.jspecify.annotations.Nullable;

/** One search of runs, experiments or models, as SQL. Users' text is only ever bound. */
final class Search {
  private static final int MAX_FILTER_LENGTH = 100_000;
  static final int MAX_ORDERS = 20;
  private static final int USUAL_PAGE = 1_000;
  private static final int MAX_PAGE = 50_000;

  /** A page ends early past this many characters. Clients then ask for the next. */
  private static final long MAX_PAGE_LENGTH = 32 << 20;

  private static final List<String> NUMBER_OPERATORS = List.of("=", "!=", "<", "<=", ">", ">=");
  private static final List<String> TEXT_OPERATORS =
      List.of("=", "!=", "LIKE", "ILIKE", "IN", "NOT IN", "IS NULL", "IS NOT NULL");

  /**
   * SQL for a value that can be searched.
   *
   * @param among for a field with several values, the rows that hold them; one must pass
   */
  record Field(String sql, boolean numeric, @Nullable String among) {
    static Field text(String sql) {
      return new Field(sql, false, null);
    }

    static Field number(String sql) {
      return new Field(sql, true, null);
    }

    static Field time(String sql) {
      return number("mlflow_millis(" + sql + ")");
    }
  }

  /** The fields of what is searched. */
  interface Fields {
    /** {@code key} stands for the name's key in SQL. Null if there is no such field. */
    @Nullable Field find(Name name, String key);
  }

  private final Message request;
  private final Fields fields;
  private final List<String> conditions = new ArrayList<>();
  private final List<String> orders = new ArrayList<>();
  private final Map<String, Object> values = new HashMap<>();

  Search(Message request, Fields fields) {
    this.request = request;
    this.fields = fields;
    FilterParser.filter(request.text("filter", MAX_FILTER_LENGTH).orElse(""))
        .forEach(this::compare);
  }

  Search whereEqual(String column, Object value) {
    conditions.add(column + " = " + bind(value));
    return this;
  }

  Search inExperiments() {
    Long[] ids =
        request.texts("experiment_ids").stream()
            .map(Longs::tryParse)
            .filter(Objects::nonNull)
            .toArray(Long[]::new);
    conditions.add("experiment_id = ANY (" + bind(ids) + ")");
    return this;
  }

  /** Keeps to the lifecycle stage that the request's field names. */
  Search inView(String field, String deletedColumn) {
    String view =
        request.choice(field, List.of("ACTIVE_ONLY", "DELETED_ONLY", "ALL")).orElse("ACTIVE_ONLY");
    return view.equals("ALL") ? this : whereEqual(deletedColumn, view.equals("DELETED_ONLY"));
  }

  Search inRequestedOrder() {
    return orderBy(request.texts("order_by").stream().map(FilterParser::order).toList());
  }

  /** In either direction, NaN comes after the numbers and a missing value last. */
  Search orderBy(List<Order> wanted) {
    if (wanted.size() > MAX_ORDERS) {
      throw request.invalid("order_by", "has more than " + MAX_ORDERS + " entries");
    }
    for (Order order : wanted) {
      Field field = field(order.name());
      if (field.among() != null) {
        throw MlflowApi.invalid("Cannot order by " + order.name());
      }
      String value = field.numeric() ? withoutNan(field) : "(" + field.sql() + ") COLLATE \"C\"";
      orders.add(value + (order.descending() ? " DESC" : "") + " NULLS LAST");
      orders.add("(" + field.sql() + ") IS NULL");
    }
    return this;
  }

  /**
   * Gives the reply.
   *
   * @param select yields each item as JSON, and has no WHERE
   * @param lastOrder decides where the requested order does not
   */
  Map<String, Object> run(Jdbi jdbi, String name, String select, String lastOrder) {
    Paging paging = Paging.of(request, USUAL_PAGE, MAX_PAGE);
    orders.add(lastOrder);
    String sql =
        "%s WHERE %s ORDER BY %s LIMIT %d OFFSET %d"
            .formatted(
                select,
                String.join(" AND ", conditions),
                String.join(", ", orders),
                paging.size() + 1,
                paging.offset());
    return jdbi.inTransaction(
        transaction -> {
          try (ResultIterator<String> rows =
              transaction
                  .createQuery(sql)
                  .bindMap(values)
                  .setFetchSize(200)
                  .mapTo(String.class)
                  .iterator()) {
            List<RawValue> items = new ArrayList<>();
            long length = 0;
            while (items.size() < paging.size() && length < MAX_PAGE_LENGTH && rows.hasNext()) {
              String item = rows.next();
              items.add(new RawValue(item));
              length += item.length();
            }
            return paging.reply(name, items, rows.hasNext());
          }
        });
  }

  private void compare(Comparison comparison) {
    Field field = field(comparison.name());
    List<String> operators = field.numeric() ? NUMBER_OPERATORS : TEXT_OPERATORS;
    if (!operators.contains(comparison.operator())) {
      throw MlflowApi.invalid(
          "The "
              + comparison.name()
              + " takes one of "
              + operators
              + ", not "
              + comparison.operator());
    }
    Object value = comparison.value();
    if (value != null && field.numeric() != (value instanceof Double)) {
      throw MlflowApi.invalid(
          "The "
              + comparison.name()
              + " is compared with "
              + (field.numeric() ? "a number" : "a quoted value"));
    }
    String condition = condition(field, comparison.operator(), value);
    conditions.add(
        field.among() == null
            ? condition
            : "EXISTS (SELECT FROM " + field.among() + " AND " + condition + ")");
  }

  private String condition(Field field, String operator, @Nullable Object value) {
    // To Postgres NaN is above every number. To MLflow it is only unequal to them.
    String left =
        field.numeric() && !operator.equals("!=") ? withoutNan(field) : "(" + field.sql() + ")";
    if (value == null) {
      return left + " " + operator;
    }
    if (value instanceof List<?> list) {
      return left
          + (operator.equals("IN") ? " = ANY (" : " <> ALL (")
          + bind(list.stream().map(String::valueOf).toArray(String[]::new))
          + ")";
    }
    return left
        + " "
        + operator
        + " "
        + bind(value)
        + (operator.endsWith("LIKE") ? " ESCAPE ''" : "");
  }

  private static String withoutNan(Field field) {
    return "nullif(CAST(" + field.sql() + " AS float8), 'NaN')";
  }

  private Field field(Name name) {
    Field field = fields.find(name, bind(name.key()));
    if (field == null) {
      throw MlflowApi.invalid("This search has no " + name);
    }
    return field;
  }

  private String bind(Object value) {
    String name = "value" + values.size();
    values.put(name, value);
    return ":" + name;
  }
}
