package dev.firn.control.qserv;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.control.qserv.RegisteredTables.Registration;
import java.util.List;

/** A database and its tables as Qserv describes them. */
final class DatabaseJson {
  private DatabaseJson() {}

  static ObjectNode of(Database database, List<Registration> tables) {
    ObjectNode json = state(database, database.createTime());
    json.put("family_name", database.stripes().family());
    json.putArray("tables").addAll(tables.stream().map(table -> table(database, table)).toList());
    return json;
  }

  static int flag(boolean value) {
    return value ? 1 : 0;
  }

  private static ObjectNode table(Database database, Registration registration) {
    TableDefinition table = registration.definition();
    ObjectNode json =
        state(database, registration.createTime())
            .put("name", table.name())
            .put("is_partitioned", flag(table.partitioned()))
            .put("is_director", flag(table.director()))
            .put("is_ref_match", flag(table.refMatch()))
            .put("director_table", table.directorTable())
            .put("director_key", table.directorKey())
            .put("director_table2", table.directorTable2())
            .put("director_key2", table.directorKey2())
            .put("latitude_key", table.latitudeKey())
            .put("longitude_key", table.longitudeKey())
            .put("flag", table.flag())
            .put("ang_sep", table.angSep())
            .put("unique_primary_key", flag(table.uniquePrimaryKey()))
            .put("charset_name", table.charsetName())
            .put("collation_name", table.collationName());
    ArrayNode columns = json.putArray("columns");
    columns.addObject().put("name", TableDefinition.TRANSACTION_COLUMN).put("type", "INT NOT NULL");
    table
        .columns()
        .forEach(
            column -> columns.addObject().put("name", column.name()).put("type", column.type()));
    return json;
  }

  private static ObjectNode state(Database database, long createTime) {
    return Calls.JSON
        .createObjectNode()
        .put("database", database.name())
        .put("is_published", flag(database.published()))
        .put("create_time", createTime)
        .put("publish_time", database.publishTime());
  }
}
