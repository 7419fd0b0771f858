package dev.firn.core.catalog;

import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.regex.Pattern;

/** A table's project and name, both checked, so either is safe in a path. */
public record TableName(String project, String table) {
  private static final Pattern PROJECT = Pattern.compile("[A-Za-z][A-Za-z0-9_-]{0,127}");
  private static final Pattern TABLE = Pattern.compile("[A-Za-z0-9_][A-Za-z0-9_-]{0,127}");

  public TableName {
    checkProject(project);
    check("table", table, TABLE);
  }

  public static String checkProject(String project) {
    check("project", project, PROJECT);
    return project;
  }

  private static void check(String kind, String name, Pattern pattern) {
    if (!pattern.matcher(name).matches()) {
      throw new FirnException(
              ErrorCode.INVALID_ARGUMENT,
              "'" + name + "' is not a " + kind + " name: it must match " + pattern)
          .with(kind, name);
    }
  }

  @Override
  public String toString() {
    return project + "." + table;
  }
}
