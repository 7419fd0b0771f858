package dev.firn.control.query;

import dev.firn.core.catalog.CatalogState;
import dev.firn.core.catalog.TablePointer;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;

/** The tables that a query may see. No answer here depends on what else exists. */
final class VisibleTables {
  private final Predicate<String> mayRead;
  private final List<TablePointer> tables;

  VisibleTables(CatalogState state, Predicate<String> mayRead) {
    this.mayRead = mayRead;
    this.tables =
        state.tables().stream().filter(table -> mayRead.test(table.name().project())).toList();
  }

  List<TablePointer> all() {
    return tables;
  }

  List<TablePointer> in(String project) {
    List<TablePointer> found = named(tables, table -> table.name().project(), project);
    if (found.isEmpty() && !mayRead.test(project)) {
      throw new FirnException(
              ErrorCode.PERMISSION_DENIED, "This key has no access to project " + project)
          .with("project", project);
    }
    return found;
  }

  TablePointer resolve(TableReference reference) {
    List<TablePointer> found =
        named(in(reference.project()), table -> table.name().table(), reference.table());
    if (found.size() != 1) {
      throw new FirnException(ErrorCode.NOT_FOUND, "Table " + reference + " does not exist")
          .with("table", reference.toString());
    }
    return found.get(0);
  }

  /** SQL ignores the case of names and Firn does not, so the exact spelling comes first. */
  private static List<TablePointer> named(
      List<TablePointer> tables, Function<TablePointer, String> part, String name) {
    List<TablePointer> exact = tables.stream().filter(t -> part.apply(t).equals(name)).toList();
    return exact.isEmpty()
        ? tables.stream().filter(t -> part.apply(t).equalsIgnoreCase(name)).toList()
        : exact;
  }
}
