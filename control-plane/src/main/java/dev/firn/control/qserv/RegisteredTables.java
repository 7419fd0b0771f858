package dev.firn.control.qserv;

import dev.firn.control.access.Caller;
import dev.firn.control.audit.AuditEvent;
import dev.firn.control.audit.AuditTrail;
import dev.firn.core.catalog.Catalog;
import dev.firn.core.catalog.TableName;
import dev.firn.core.database.StoredJson;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.iceberg.PartitionSpec;
import org.jdbi.v3.core.Jdbi;

/** The tables registered through Qserv's API. Make changes inside {@link Databases#change}. */
final class RegisteredTables {
  record Registration(TableDefinition definition, long createTime) {}

  private final Jdbi jdbi;
  private final Catalog catalog;

  RegisteredTables(Jdbi jdbi, Catalog catalog) {
    this.jdbi = jdbi;
    this.catalog = catalog;
  }

  void create(TableDefinition table) {
    for (String director : table.directors()) {
      if (!require(new TableName(table.database(), director)).director()) {
        throw CallParameters.invalid("Table " + director + " is not a director table");
      }
    }
    for (TableName name : table.storedTables()) {
      if (catalog.find(name).isPresent() || find(name).isPresent()) {
        throw new FirnException(ErrorCode.ALREADY_EXISTS, "Table " + name + " already exists");
      }
    }
    for (TableName name : table.storedTables()) {
      catalog.create(name, table.icebergSchema(), PartitionSpec.unpartitioned(), Map.of());
    }
    jdbi.useHandle(
        handle ->
            handle.execute(
                "INSERT INTO qserv_tables (project, name, definition) VALUES (?, ?, ?)",
                table.database(),
                table.name(),
                StoredJson.write(table)));
  }

  List<Registration> list(String database) {
    return select("project = ? ORDER BY created_at, name", database);
  }

  TableDefinition require(TableName name) {
    return find(name)
        .orElseThrow(
            () -> new FirnException(ErrorCode.NOT_FOUND, "There is no such table: " + name));
  }

  void drop(TableDefinition table, Caller caller) {
    for (TableName name : table.storedTables()) {
      if (catalog.find(name).isPresent()) {
        catalog.drop(name);
        AuditEvent event =
            new AuditEvent(
                caller.keyId(),
                "table.dropped",
                List.of(name.project()),
                name.toString(),
                Map.of());
        jdbi.useHandle(handle -> AuditTrail.record(handle, event));
      }
    }
    jdbi.useHandle(
        handle ->
            handle.execute(
                "DELETE FROM qserv_tables WHERE project = ? AND name = ?",
                table.database(),
                table.name()));
  }

  private Optional<TableDefinition> find(TableName name) {
    return select("project = ? AND name = ?", name.project(), name.table()).stream()
        .findFirst()
        .map(Registration::definition);
  }

  private List<Registration> select(String condition, Object... arguments) {
    return jdbi.withHandle(
        handle ->
            handle
                .select("SELECT * FROM qserv_tables WHERE " + condition, arguments)
                .map(
                    (row, unused) ->
                        new Registration(
                            StoredJson.read(row.getString("definition"), TableDefinition.class),
                            Databases.millis(row.getTimestamp("created_at"))))
                .list());
  }
}
