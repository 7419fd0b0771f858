package dev.firn.control.query.worker;

import java.io.Serializable;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Properties;
import org.duckdb.DuckDBDriver;

/** An empty in-memory DuckDB that is shut off from the machine before it sees a caller's SQL. */
final class Sandbox implements AutoCloseable {
  private final Connection connection;

  Sandbox(WorkerLimits limits, Path spillDirectory) throws SQLException {
    Properties settings = new Properties();
    settings.put("threads", Integer.toString(limits.threads()));
    settings.put("memory_limit", limits.memoryBytes() + "B");
    settings.put("temp_directory", spillDirectory.toString());
    settings.put("autoinstall_known_extensions", "false");
    settings.put("autoload_known_extensions", "false");
    settings.put("allow_community_extensions", "false");
    settings.put("allow_persistent_secrets", "false");
    settings.put("enable_external_file_cache", "false");
    settings.put(DuckDBDriver.JDBC_STREAM_RESULTS, "true");
    connection = new DuckDBDriver().connect("jdbc:duckdb:", settings);
    execute("SET max_temp_directory_size = '" + limits.spillBytes() + "B'");
    execute("SET TimeZone = 'UTC'");
    execute("SET Calendar = 'gregorian'");
  }

  /** Puts every other file out of reach, and fixes the settings. */
  void confineTo(List<String> readablePaths) throws SQLException {
    execute("SET allowed_paths = " + SqlText.list(readablePaths));
    execute("SET enable_external_access = false");
    execute("SET lock_configuration = true");
  }

  /** Runs {@code setup}, then forbids any other change to the database. */
  void defineAndFreeze(List<String> setup) throws SQLException {
    for (String statement : setup) {
      execute(statement);
    }
    execute("BEGIN TRANSACTION READ ONLY");
  }

  PreparedStatement prepare(String sql, List<Serializable> parameters) throws SQLException {
    PreparedStatement statement = connection.prepareStatement(sql);
    for (int i = 0; i < parameters.size(); i++) {
      statement.setObject(i + 1, parameters.get(i));
    }
    return statement;
  }

  /**
   * Finds why a query failed. The driver loses the cause when a streamed query fails before its
   * first row, so such a query runs again with no stream.
   */
  String explain(SQLException failure, String sql, List<Serializable> parameters) {
    String message = String.valueOf(failure.getMessage());
    if (!message.endsWith("Invalid result set")) {
      return message;
    }
    try {
      execute("ROLLBACK; BEGIN TRANSACTION READ ONLY");
      try (PreparedStatement again = prepare("CREATE TEMP TABLE result AS\n" + sql, parameters)) {
        again.execute();
      }
      return "The query failed, but not when it ran a second time";
    } catch (SQLException cause) {
      // The quoted line would be numbered from our prefix.
      return String.valueOf(cause.getMessage()).replaceFirst("(?s)\n\nLINE \\d+:.*", "");
    }
  }

  private void execute(String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute(sql);
    }
  }

  @Override
  public void close() throws SQLException {
    connection.close();
  }
}
