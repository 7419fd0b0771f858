package dev.firn.control.query.worker;

import java.io.Serializable;
import java.util.List;

/** What a worker is asked to do. */
public sealed interface Request extends Serializable {
  /** Answers with one row, whose only value is the text of the statement's syntax tree. */
  record Parse(String sql) implements Request {}

  /**
   * Runs a statement in a database of its own.
   *
   * @param readablePaths the only files that the database can open
   * @param setup statements that define the tables
   */
  record Execute(
      List<String> readablePaths,
      List<String> setup,
      String sql,
      List<Serializable> parameters,
      long maxRows,
      long maxBytes)
      implements Request {}
}
