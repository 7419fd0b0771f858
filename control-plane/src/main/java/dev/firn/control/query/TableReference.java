package dev.firn.control.query;

import java.util.OptionalInt;

/**
 * A {@code project.table} as a statement spells it.
 *
 * @param offset where it starts in the statement's UTF-8, if the parser tells
 */
record TableReference(String project, String table, OptionalInt offset) {
  @Override
  public String toString() {
    return project + "." + table;
  }
}
