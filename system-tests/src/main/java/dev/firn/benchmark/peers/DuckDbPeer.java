package dev.firn.benchmark.peers;

import dev.firn.benchmark.data.Catalogue;
import dev.firn.benchmark.data.Checksum;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.stream.Collectors;

/** The limit for a load: from a local file to Parquet on all cores, with no log, sync or commit. */
public final class DuckDbPeer {
  private DuckDbPeer() {}

  /** Compresses as Firn does, checks the output and deletes it. */
  public static Duration convert(Catalogue input, Path output) throws SQLException, IOException {
    String columns =
        Catalogue.COLUMNS.stream()
            .map(column -> column.name() + ": '" + column.kind().sqlType + "'")
            .collect(Collectors.joining(", "));
    String parquet = UpsertedRows.quoted(output.toString());
    try (Connection duckdb = DriverManager.getConnection("jdbc:duckdb:");
        Statement statement = duckdb.createStatement()) {
      statement.execute("SET preserve_insertion_order = false");
      long start = System.nanoTime();
      statement.execute(
          """
          COPY (FROM read_csv(%s, delim = '\t', header = false, nullstr = '\\N', columns = {%s},
                              auto_detect = false))
          TO %s (FORMAT parquet, COMPRESSION zstd, COMPRESSION_LEVEL 1)
          """
              .formatted(UpsertedRows.quoted(input.file().toString()), columns, parquet));
      Duration elapsed = Duration.ofNanos(System.nanoTime() - start);
      try (ResultSet row =
          statement.executeQuery(
              "SELECT " + Catalogue.checksumSql() + " FROM read_parquet(" + parquet + ")")) {
        row.next();
        input.checksum().verify(output.toString(), new Checksum(row.getLong(1), row.getLong(2)));
      }
      Files.delete(output);
      return elapsed;
    }
  }
}
