package dev.firn.faults.workload;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import dev.firn.cluster.Cluster;
import java.io.IOException;
import org.apache.iceberg.catalog.Namespace;
import org.apache.iceberg.catalog.TableIdentifier;
import org.apache.iceberg.data.IcebergGenerics;
import org.apache.iceberg.data.Record;
import org.apache.iceberg.io.CloseableIterable;
import org.apache.iceberg.jdbc.JdbcCatalog;

/** The two ways in which the checker reads all the tables. */
final class Tables {
  private static final ObjectMapper JSON = new ObjectMapper();

  private Tables() {}

  /** At one commit, through an export. */
  static ListMultimap<String, Row> exported(Api api) throws IOException {
    ListMultimap<String, Row> rows = ArrayListMultimap.create();
    String export = api.untilAcknowledged(Api.Request.get(Api.P + "/export")).reply().text();
    for (String text : export.lines().toList()) {
      JsonNode line = JSON.readTree(text);
      String table = line.path("table").asText();
      rows.put(table, Row.of(table, column -> line.path("data").path(column).asText()));
    }
    return rows;
  }

  /** With Iceberg's own reader and none of Firn's code, which is right only at rest. */
  static ListMultimap<String, Row> inCatalog(Cluster cluster) throws IOException {
    ListMultimap<String, Row> rows = ArrayListMultimap.create();
    try (JdbcCatalog catalog = cluster.openCatalog()) {
      for (TableIdentifier table : catalog.listTables(Namespace.of(Api.PROJECT))) {
        try (CloseableIterable<Record> records =
            IcebergGenerics.read(catalog.loadTable(table)).build()) {
          records.forEach(record -> rows.put(table.name(), Row.of(table.name(), record::getField)));
        }
      }
    }
    return rows;
  }
}
