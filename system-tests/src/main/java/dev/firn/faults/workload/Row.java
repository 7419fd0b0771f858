package dev.firn.faults.workload;

import com.google.common.base.Ascii;
import java.math.BigDecimal;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.LongStream;

/** A row of any of the workload's tables. Those of runs are turned into this form too. */
record Row(long id, long v) {
  String json() {
    return "{\"id\":" + id + ",\"v\":" + v + "}";
  }

  static String ndjson(List<Row> rows) {
    return rows.stream().map(row -> row.json() + "\n").collect(Collectors.joining());
  }

  static List<Row> range(long firstId, int count, long v) {
    return LongStream.range(firstId, firstId + count).mapToObj(id -> new Row(id, v)).toList();
  }

  /** Takes a function from a column's name to its value. */
  static Row of(String table, Function<String, Object> column) {
    return switch (table) {
      case "metrics" ->
          Runs.point(
              column.apply("run_id").toString(),
              number(column.apply("step")),
              number(column.apply("value")));
      case "params" ->
          new Row(Runs.number(column.apply("run_id").toString()), number(column.apply("value")));
      case "runs" ->
          new Row(
              Runs.number(column.apply("run_id").toString()),
              Ascii.equalsIgnoreCase(column.apply("status").toString(), "finished") ? 1 : 0);
      default -> new Row(number(column.apply("id")), number(column.apply("v")));
    };
  }

  private static long number(Object value) {
    return new BigDecimal(value.toString()).longValueExact();
  }

  @Override
  public String toString() {
    return id + "=" + v;
  }
}
