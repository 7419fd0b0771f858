package dev.firn.benchmark.peers;

import dev.firn.benchmark.data.Checksum;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.apache.iceberg.ContentFile;
import org.apache.iceberg.FileContent;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.Table;
import org.apache.iceberg.io.CloseableIterable;

/**
 * Checksums a table that the stock sink wrote in upsert mode, with one equality delete a row.
 * Iceberg's own reader would hold those in memory again for each data file, so DuckDB applies them.
 */
final class UpsertedRows {
  private UpsertedRows() {}

  static Checksum checksum(Table table, List<String> key, Path scratch) throws IOException {
    Map<String, ContentFile<?>> files = new HashMap<>();
    try (CloseableIterable<FileScanTask> tasks = table.newScan().planFiles()) {
      for (FileScanTask task : tasks) {
        files.put(task.file().location(), task.file());
        task.deletes().forEach(file -> files.put(file.location(), file));
      }
    }
    String sameKey =
        key.stream()
            .map(column -> "gone." + column + " = data." + column)
            .collect(Collectors.joining(" AND "));
    String sql =
        "SELECT %s FROM (SELECT data.* FROM (%s) data %s %s)"
            .formatted(
                Checksum.SQL,
                select(files, FileContent.DATA, "*, file_row_number"),
                without(
                    select(files, FileContent.POSITION_DELETES, "file_path, pos"),
                    "dead ON dead.file_path = data.location AND dead.pos = data.file_row_number"),
                without(
                    select(files, FileContent.EQUALITY_DELETES, String.join(", ", key)),
                    "gone ON gone.sequence_number > data.sequence_number AND " + sameKey));
    try (Connection duckdb = DriverManager.getConnection("jdbc:duckdb:");
        Statement statement = duckdb.createStatement()) {
      statement.execute("SET memory_limit = '2GB'");
      statement.execute("SET temp_directory = " + quoted(scratch.toString()));
      try (ResultSet row = statement.executeQuery(sql)) {
        row.next();
        return new Checksum(row.getLong(1), row.getLong(2));
      }
    } catch (SQLException e) {
      throw new IOException("Cannot read " + table.location(), e);
    }
  }

  private static String select(
      Map<String, ContentFile<?>> files, FileContent kind, String columns) {
    return files.values().stream()
        .filter(file -> file.content() == kind)
        .map(
            file ->
                "SELECT %s, %s AS location, %d AS sequence_number FROM read_parquet(%2$s)"
                    .formatted(columns, quoted(file.location()), file.dataSequenceNumber()))
        .collect(Collectors.joining(" UNION ALL "));
  }

  private static String without(String deletes, String nameAndCondition) {
    return deletes.isEmpty() ? "" : "ANTI JOIN (" + deletes + ") " + nameAndCondition;
  }

  static String quoted(String text) {
    return "'" + text.replace("'", "''") + "'";
  }
}
