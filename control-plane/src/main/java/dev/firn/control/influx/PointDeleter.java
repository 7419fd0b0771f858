package dev.firn.control.influx;

import dev.firn.control.tasks.TaskRunner;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TablePointer;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.ledger.TableTasks;
import java.util.List;

/** Turns a delete in a bucket into a delete by predicate for each measurement that it touches. */
final class PointDeleter {
  private final Catalog catalog;
  private final TaskRunner tasks;
  private final SideBySide threads = new SideBySide("influx-delete", 16);

  PointDeleter(Catalog catalog, TaskRunner tasks) {
    this.catalog = catalog;
    this.tasks = tasks;
  }

  void delete(String project, DeleteRequest request) {
    List<TablePointer> tables =
        catalog.list(project).stream()
            .filter(table -> request.mayTouch(table.name().table()))
            .toList();
    threads.forEach(
        tables,
        pointer -> {
          TableVersion table = catalog.load(pointer);
          request
              .predicateFor(table.schema())
              .ifPresent(where -> tasks.run(table, TableTasks.Kind.DELETE, where));
        });
  }
}
