package dev.firn.control.qserv;

import static dev.firn.control.qserv.CallParameters.invalid;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.firn.control.qserv.mysql.CharacterSet;
import dev.firn.control.qserv.mysql.MysqlColumn;
import dev.firn.core.catalog.TableName;
import dev.firn.core.error.FirnException;
import dev.firn.core.format.ColumnTypes;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Types;
import org.apache.iceberg.types.Types.NestedField;

/** A table as it was registered. Its JSON is stored, so the components' names are a format. */
record TableDefinition(
    String database,
    String name,
    boolean partitioned,
    List<Column> columns,
    String directorTable,
    String directorKey,
    String directorTable2,
    String directorKey2,
    String latitudeKey,
    String longitudeKey,
    String flag,
    double angSep,
    boolean uniquePrimaryKey,
    String charsetName,
    String collationName) {
  static final String TRANSACTION_COLUMN = "qserv_trans_id";
  static final String CHUNK_COLUMN = "qserv_chunk";

  private static final String OVERLAP_SUFFIX = "FullOverlap";
  private static final int MAX_NAME_LENGTH = 56;

  /** MySQL's own limit. */
  private static final int MAX_COLUMNS = 4096;

  record Column(String name, String type) {}

  /** Reads and checks a request, all but whether the directors that it names exist. */
  static TableDefinition parse(CallParameters request) {
    TableDefinition table =
        new TableDefinition(
            request.text("database"),
            request.text("table"),
            request.requiredFlag("is_partitioned"),
            request.array("schema").stream().map(TableDefinition::column).toList(),
            request.text("director_table", ""),
            request.text("director_key", ""),
            request.text("director_table2", ""),
            request.text("director_key2", ""),
            request.text("latitude_key", ""),
            request.text("longitude_key", ""),
            request.text("flag", ""),
            request.has("ang_sep") ? request.real("ang_sep") : 0,
            !request.has("unique_primary_key") || request.flag("unique_primary_key"),
            request.name("charset_name", "latin1"),
            request.name("collation_name", "latin1_general_ci"));
    table.checkNames();
    List<MysqlColumn> columns = table.mysqlColumns();
    if (table.partitioned) {
      table.checkPartitioning(columns);
    }
    return table;
  }

  private static Column column(JsonNode given) {
    if (!(given instanceof ObjectNode object)) {
      throw CallParameters.mustBe("schema", "an array of objects with a name and a type");
    }
    CallParameters column = new CallParameters(object);
    return new Column(column.text("name"), column.text("type"));
  }

  boolean director() {
    return partitioned && directorTable.isEmpty();
  }

  boolean refMatch() {
    return partitioned && !directorTable2.isEmpty();
  }

  List<String> directors() {
    if (!partitioned || director()) {
      return List.of();
    }
    return refMatch() ? List.of(directorTable, directorTable2) : List.of(directorTable);
  }

  /** The Iceberg table for a contribution. A regular table has no overlap. */
  TableName storedIn(boolean overlap) {
    return new TableName(database, partitioned && overlap ? name + OVERLAP_SUFFIX : name);
  }

  List<TableName> storedTables() {
    return partitioned ? List.of(storedIn(false), storedIn(true)) : List.of(storedIn(false));
  }

  List<MysqlColumn> mysqlColumns() {
    CharacterSet set = CharacterSet.named(charsetName);
    return columns.stream()
        .map(column -> MysqlColumn.parse(column.name, column.type, set))
        .toList();
  }

  /** The registered columns, then the transaction's and the chunk's. */
  Schema icebergSchema() {
    List<NestedField> fields = new ArrayList<>();
    mysqlColumns().forEach(column -> fields.add(column.toField(fields.size() + 1)));
    fields.add(NestedField.required(fields.size() + 1, TRANSACTION_COLUMN, Types.LongType.get()));
    if (partitioned) {
      fields.add(NestedField.required(fields.size() + 1, CHUNK_COLUMN, Types.IntegerType.get()));
    }
    return new Schema(fields);
  }

  private void checkNames() {
    TableName stored = storedIn(false);
    int length = database.length() + name.length();
    if (length > MAX_NAME_LENGTH) {
      throw FirnException.limitExceeded(
          "The length of the names in " + stored, MAX_NAME_LENGTH, length);
    }
    if (columns.isEmpty() || columns.size() > MAX_COLUMNS) {
      throw invalid("A table has 1 to " + MAX_COLUMNS + " columns, not " + columns.size());
    }
    Set<String> seen = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
    for (Column column : columns) {
      ColumnTypes.checkName(column.name);
      if (column.name.equalsIgnoreCase(TRANSACTION_COLUMN)
          || column.name.equalsIgnoreCase(CHUNK_COLUMN)) {
        throw invalid("The column name " + column.name + " is reserved");
      }
      if (!seen.add(column.name)) {
        throw invalid("The column " + column.name + " is named twice");
      }
    }
  }

  private void checkPartitioning(List<MysqlColumn> parsed) {
    checkColumn("director_key", directorKey);
    if (director() || !latitudeKey.isEmpty() || !longitudeKey.isEmpty()) {
      checkColumn("latitude_key", latitudeKey);
      checkColumn("longitude_key", longitudeKey);
    }
    if (director()) {
      checkDirector(parsed);
    } else if (refMatch()) {
      checkColumn("director_key2", directorKey2);
      checkColumn("flag", flag);
      if (angSep <= 0) {
        throw CallParameters.mustBe("ang_sep", "above 0 in a ref-match table");
      }
    }
  }

  private void checkDirector(List<MysqlColumn> parsed) {
    if (!directorTable2.isEmpty()) {
      throw invalid("The parameter director_table2 needs director_table");
    }
    if (!hasColumn("subChunkId")) {
      throw invalid("A director table needs a column subChunkId");
    }
    for (MysqlColumn column : parsed) {
      if (column.isBlobOrText()) {
        throw invalid("A director table cannot have the BLOB or TEXT column " + column.name());
      }
    }
  }

  private void checkColumn(String parameter, String column) {
    if (!hasColumn(column)) {
      throw CallParameters.mustBe(parameter, "a column of the schema, but is '" + column + "'");
    }
  }

  private boolean hasColumn(String wanted) {
    return columns.stream().anyMatch(column -> column.name.equals(wanted));
  }
}
