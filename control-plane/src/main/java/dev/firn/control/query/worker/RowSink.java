package dev.firn.control.query.worker;

import java.util.List;

/** Takes a result as it arrives. An exception from either method ends the query. */
public interface RowSink {
  /** Called once, before any row. */
  default void columns(List<ResultColumn> columns) {}

  /** Takes one row as a JSON array, with values as docs/sql.md describes them. */
  void row(String json);
}
