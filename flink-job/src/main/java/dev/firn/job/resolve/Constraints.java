package dev.firn.job.resolve;

import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableConstraints;
import dev.firn.core.catalog.TableName;
import dev.firn.core.catalog.TablePointer;
import dev.firn.core.catalog.TableVersion;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.job.files.FileIndex;
import dev.firn.job.files.LiveFile;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.types.Types;

/**
 * Checks that a set of edits leaves a project's unique columns and references whole.
 *
 * <p>The caller holds the row locks of the edited tables and of those that they reference. Adding a
 * child and removing its parent both need the parent's lock, so no two commits can pass on each
 * other's blind side.
 */
public final class Constraints {
  private enum Side {
    NEW,
    OTHER
  }

  private final Catalog catalog;
  private final FileIndex index;
  private final String branch;
  private final Collection<TableEdit> edits;

  /** Tables without an edit are read on {@code branch}. */
  public Constraints(Catalog catalog, FileIndex index, String branch, Collection<TableEdit> edits) {
    this.catalog = catalog;
    this.index = index;
    this.branch = branch;
    this.edits = edits;
  }

  /** The tables that this one references. */
  public static List<TableVersion> parentsOf(TableVersion table, Catalog catalog) {
    return TableConstraints.of(table).references().stream()
        .map(reference -> parent(table, reference, catalog))
        .toList();
  }

  private static TableVersion parent(
      TableVersion child, TableConstraints.Reference reference, Catalog catalog) {
    return catalog.require(new TableName(child.name().project(), reference.table()));
  }

  /** Throws a CONSTRAINT_VIOLATION for the first that is broken. */
  public void check() {
    try {
      for (TableEdit edit : edits) {
        TableVersion table = edit.base().table();
        TableConstraints constraints = TableConstraints.of(table);
        for (List<String> unique : constraints.unique()) {
          checkUnique(edit, columns(table, unique));
        }
        for (TableConstraints.Reference reference : constraints.references()) {
          checkReference(table, edit.addedRows(), reference);
        }
        if (edit.removesRows() && TableConstraints.mayHaveChildren(table)) {
          checkChildrenOf(table);
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** For an edit that adds rows without having resolved their keys. */
  public void checkKey(TableEdit edit) throws IOException {
    checkUnique(edit, edit.base().table().keyColumns());
  }

  private void checkUnique(TableEdit edit, List<Types.NestedField> columns) throws IOException {
    List<LiveFile> added = edit.addedRows();
    try (KeyJoin<Side> join = new KeyJoin<>(index, columns, List.of(), KeyJoin.rowsIn(added))) {
      join.addProbes(Side.NEW, added);
      join.addMatches(Side.OTHER, edit.keptRows());
      join.forEachKey(
          (first, rows) -> {
            if (rows.hasNext()) {
              throw violation(
                  edit.base().table(),
                  join.describe(first),
                  join.sideOf(rows.next()) == Side.NEW
                      ? "is sent more than once"
                      : "exists already");
            }
          });
    }
  }

  private void checkChildrenOf(TableVersion parent) throws IOException {
    for (TablePointer pointer : catalog.list(parent.name().project())) {
      TableVersion child = catalog.load(pointer);
      for (TableConstraints.Reference reference : TableConstraints.of(child).references()) {
        if (reference.table().equals(parent.name().table())) {
          checkReference(child, rowsAfter(child), reference);
        }
      }
    }
  }

  private void checkReference(
      TableVersion child, List<LiveFile> rows, TableConstraints.Reference reference)
      throws IOException {
    TableVersion parent = parent(child, reference, catalog);
    List<Types.NestedField> columns = columns(child, reference.columns());
    try (KeyJoin<Side> join = new KeyJoin<>(index, columns, List.of(), KeyJoin.rowsIn(rows))) {
      join.addProbes(Side.NEW, rows);
      join.addMatches(Side.OTHER, rowsAfter(parent), parent.keyColumns());
      join.forEachKey(
          (first, rest) -> {
            StructLike last = first;
            while (rest.hasNext()) {
              last = rest.next();
            }
            if (join.sideOf(last) == Side.NEW) {
              throw violation(
                      child, join.describe(last), "would have no parent in " + parent.name())
                  .with("references", parent.name().toString());
            }
          });
    }
  }

  private List<LiveFile> rowsAfter(TableVersion table) {
    Optional<TableEdit> edit =
        edits.stream().filter(any -> any.base().table().id().equals(table.id())).findFirst();
    return edit.isEmpty()
        ? index.filesOf(table, branch).live()
        : Stream.concat(edit.get().keptRows().stream(), edit.get().addedRows().stream()).toList();
  }

  private static List<Types.NestedField> columns(TableVersion table, List<String> names) {
    return names.stream().map(table.schema().asStruct()::field).toList();
  }

  private static FirnException violation(
      TableVersion table, Map<String, String> values, String problem) {
    return new FirnException(
            ErrorCode.CONSTRAINT_VIOLATION,
            "In table " + table.name() + ", the row with " + values + " " + problem)
        .with("table", table.name().toString())
        .with("values", values);
  }
}
