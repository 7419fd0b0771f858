package dev.firn.control.iceberg;

import dev.firn.control.access.Caller;
import dev.firn.control.access.Permission;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TablePointer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.iceberg.Table;
import org.apache.iceberg.catalog.Namespace;
import org.apache.iceberg.catalog.SupportsNamespaces;
import org.apache.iceberg.catalog.TableIdentifier;
import org.apache.iceberg.exceptions.NoSuchNamespaceException;
import org.apache.iceberg.exceptions.NoSuchTableException;

/**
 * What one key may read, as an Iceberg catalog. Any other project is absent rather than forbidden:
 * engines try namespaces such as {@code default} while they resolve a name, and stop at a 403.
 *
 * <p>Iceberg searches the results for null, which the JDK's immutable collections refuse.
 */
final class ReadableCatalog implements org.apache.iceberg.catalog.Catalog, SupportsNamespaces {
  static final String READ_ONLY =
      "Firn's Iceberg catalog is read-only: change tables through /api/v1 or the firn command";

  private static final String ABSENT = " does not exist, or this key may not read it";

  private final Catalog catalog;
  private final Caller caller;

  ReadableCatalog(Catalog catalog, Caller caller) {
    this.catalog = catalog;
    this.caller = caller;
  }

  @Override
  public List<Namespace> listNamespaces() {
    return catalog.state().tables().stream()
        .map(table -> table.name().project())
        .distinct()
        .filter(project -> caller.may(Permission.READ, project))
        .map(Namespace::of)
        .collect(Collectors.toCollection(ArrayList::new));
  }

  @Override
  public List<Namespace> listNamespaces(Namespace parent) {
    require(parent);
    return Collections.emptyList();
  }

  @Override
  public Map<String, String> loadNamespaceMetadata(Namespace namespace) {
    require(namespace);
    return Collections.emptyMap();
  }

  @Override
  public List<TableIdentifier> listTables(Namespace namespace) {
    require(namespace);
    return tablesOf(namespace).stream()
        .map(table -> TableIdentifier.of(namespace, table.name().table()))
        .collect(Collectors.toCollection(ArrayList::new));
  }

  @Override
  public boolean tableExists(TableIdentifier name) {
    return find(name).isPresent();
  }

  @Override
  public Table loadTable(TableIdentifier name) {
    TablePointer table =
        find(name).orElseThrow(() -> new NoSuchTableException("Table %s" + ABSENT, name));
    return catalog.draft(catalog.load(table)).table();
  }

  private Optional<TablePointer> find(TableIdentifier name) {
    return tablesOf(name.namespace()).stream()
        .filter(table -> table.name().table().equals(name.name()))
        .findFirst();
  }

  private void require(Namespace namespace) {
    if (tablesOf(namespace).isEmpty()) {
      throw new NoSuchNamespaceException("Project %s" + ABSENT, namespace);
    }
  }

  private List<TablePointer> tablesOf(Namespace namespace) {
    return namespace.length() == 1 && caller.may(Permission.READ, namespace.level(0))
        ? catalog.list(namespace.level(0))
        : List.of();
  }

  @Override
  public boolean dropTable(TableIdentifier name, boolean purge) {
    throw new UnsupportedOperationException(READ_ONLY);
  }

  @Override
  public void renameTable(TableIdentifier from, TableIdentifier to) {
    throw new UnsupportedOperationException(READ_ONLY);
  }

  @Override
  public void createNamespace(Namespace namespace, Map<String, String> metadata) {
    throw new UnsupportedOperationException(READ_ONLY);
  }

  @Override
  public boolean dropNamespace(Namespace namespace) {
    throw new UnsupportedOperationException(READ_ONLY);
  }

  @Override
  public boolean setProperties(Namespace namespace, Map<String, String> properties) {
    throw new UnsupportedOperationException(READ_ONLY);
  }

  @Override
  public boolean removeProperties(Namespace namespace, Set<String> properties) {
    throw new UnsupportedOperationException(READ_ONLY);
  }
}
