package dev.firn.control.query.worker;

import java.util.Collection;
import java.util.stream.Collectors;

/** Quotes text so that DuckDB takes it as text. */
public final class SqlText {
  private SqlText() {}

  public static String string(String value) {
    return "'" + value.replace("'", "''") + "'";
  }

  public static String name(String name) {
    return '"' + name.replace("\"", "\"\"") + '"';
  }

  public static String list(Collection<String> values) {
    return values.stream().map(SqlText::string).collect(Collectors.joining(", ", "[", "]"));
  }
}
