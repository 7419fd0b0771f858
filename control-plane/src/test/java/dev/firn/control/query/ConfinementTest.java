package dev.firn.control.query;

import static dev.firn.control.query.TestWarehouse.DIRECTORY;
import static dev.firn.control.query.TestWarehouse.ENGINE;
import static dev.firn.control.query.TestWarehouse.row;
import static org.apache.iceberg.types.Types.NestedField.optional;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.firn.control.query.worker.LeasedWorker;
import dev.firn.control.query.worker.Request;
import dev.firn.control.query.worker.SqlText;
import dev.firn.control.query.worker.WorkerLimits;
import dev.firn.control.query.worker.WorkerPool;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.storage.SyncedFileIo;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Types;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ConfinementTest {
  private static final Schema TEXT = new Schema(optional(1, "s", Types.StringType.get()));
  private static Path ownFile;
  private static Path hostFile;

  @BeforeAll
  static void writeFiles() throws IOException {
    ownFile = createTable("mine", "t", "own");
    createTable("theirs", "hidden", "secret");
    hostFile = Files.writeString(DIRECTORY.resolve("host.csv"), "s\nsecret\n");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          INSERT INTO mine.t VALUES ('x')                             | Only a query
          CREATE TABLE x AS SELECT 1                                  | Only a query
          COPY (FROM mine.t) TO $own (USE_TMP_FILE false)             | Only a query
          WITH c AS (COPY mine.t TO $own (USE_TMP_FILE false)) FROM c | Only a query
          WITH d AS (DELETE FROM mine.t RETURNING *) FROM d           | Only a query
          FROM mine.t; COPY mine.t TO $own                            | Only a query
          SELECT 1; SELECT 2                                          | exactly one
          -- nothing                                                  | exactly one
          EXPLAIN ANALYZE FROM mine.t                                 | Only a query
          ATTACH $host                                                | Only a query
          INSTALL $host                                               | Only a query
          LOAD $host                                                  | Only a query
          SET memory_limit = '1TB'                                    | Only a query
          PRAGMA database_list                                        | Only a query
          CALL enable_logging()                                       | Only a query
          FROM enable_logging()                                       | not available
          FROM read_csv($host)                                        | not available
          FROM mine.t, READ_PARQUET($own)                             | not available
          SELECT (FROM system.main.read_text($host) SELECT content)   | not available
          FROM range((SELECT count(*) FROM glob($host)))              | not available
          DESCRIBE FROM read_csv($host)                               | not available
          FROM query('FROM duckdb_views()')                           | not available
          SELECT current_setting('allowed_paths') FROM mine.t         | not available
          SELECT ('temp_directory').CURRENT_SETTING()                 | not available
          SELECT json_serialize_plan('FROM mine.t') FROM mine.t       | not available
          SELECT pg_get_viewdef(range) FROM range(99999), mine.t      | not available
          SHOW temp_directory                                         | SHOW takes
          FROM (SHOW TABLES) WHERE true                               | SHOW takes
          FROM $host                                                  | not a table
          FROM mine.t, duckdb_views                                   | not a table
          FROM mine.t, system.main.duckdb_views                       | not a table
          WITH pg_settings AS (FROM pg_settings) FROM pg_settings     | not a table
          SELECT filename FROM mine.t                                 | not found
          """)
  void refuses(String sql, String reason) {
    FirnException refusal = refusal(withPaths(sql));

    assertThat(refusal.code()).isEqualTo(ErrorCode.INVALID_QUERY);
    assertThat(refusal).hasMessageContaining(reason);
    if (!sql.contains("$")) {
      assertThat(refusal).hasMessageNotContaining(DIRECTORY.toString());
    }
    assertThat(rows("FROM mine.t")).containsExactly("[\"own\"]");
  }

  @Test
  void refusesTextThatCouldParseTwoWays() {
    assertThat(refusal("SELECT 1\0; SELECT 2")).hasMessageContaining("NUL");
    assertThat(refusal("SELECT '\uD800'")).hasMessageContaining("Unicode");
  }

  @Test
  void answersAlikeWhetherOrNotAnotherProjectExists() {
    for (String sql : List.of("FROM %s.hidden", "DESCRIBE %s.hidden", "SHOW TABLES FROM %s")) {
      for (String project : List.of("theirs", "THEIRS", "nobody", "information_schema")) {
        FirnException refusal = refusal(sql.formatted(project));
        assertThat(refusal.code()).isEqualTo(ErrorCode.PERMISSION_DENIED);
        assertThat(refusal).hasMessage("This key has no access to project " + project);
      }
    }
    assertThat(refusal("FROM mine.hidden")).hasMessage("Table mine.hidden does not exist");
    assertThat(rows("SHOW TABLES")).containsExactly("[\"mine\",\"t\"]");
    assertThat(rows("SHOW ALL TABLES")).containsExactly("[\"mine\",\"t\"]");
    assertThat(rows("SHOW SCHEMAS")).containsExactly("[\"mine\"]");
  }

  @Test
  void forgetsTheTablesOfTheQueryBefore() {
    assertThat(ENGINE.run(Query.of("FROM theirs.hidden", project -> true)).rows()).hasSize(1);

    assertThat(refusal("FROM hidden, (WITH hidden AS (SELECT 1) FROM hidden)"))
        .hasMessageContaining("does not exist")
        .hasMessageNotContaining("theirs");
  }

  @Test
  void keepsThePathOfABrokenFileFromTheCaller() throws IOException {
    Files.writeString(createTable("broken", "t", "x"), "This is not Parquet");

    assertThatThrownBy(() -> ENGINE.run(Query.of("FROM broken.t", project -> true)))
        .isInstanceOf(IllegalStateException.class);
  }

  @Test
  void theSandboxHoldsWithoutTheSyntaxCheck() {
    Map<String, String> reasons =
        Map.of(
            "FROM read_csv($host)", "disabled by configuration",
            "WITH c AS (COPY (SELECT 1) TO $host) FROM c", "disabled by configuration",
            "LOAD $host", "disabled",
            "SET enable_external_access = true", "locked",
            "CREATE TABLE t AS SELECT 1", "read-only");
    try (WorkerPool pool = new WorkerPool(DIRECTORY, new WorkerLimits(64 << 20, 0, 1), 1);
        LeasedWorker worker = pool.lease(Duration.ZERO, Duration.ofMinutes(1))) {
      reasons.forEach(
          (sql, reason) -> {
            Request request =
                new Request.Execute(List.of(), List.of(), withPaths(sql), List.of(), 10, 1_000);
            assertThatThrownBy(() -> worker.call(request, json -> {})).hasMessageContaining(reason);
          });
    }
    assertThat(hostFile).hasContent("s\nsecret\n");
  }

  private static Path createTable(String project, String table, String value) {
    return SyncedFileIo.path(
        TestWarehouse.append(TestWarehouse.createTable(project, table, TEXT), row(value))
            .location());
  }

  private static String withPaths(String sql) {
    return sql.replace("$own", SqlText.string(ownFile.toString()))
        .replace("$host", SqlText.string(hostFile.toString()));
  }

  private static List<String> rows(String sql) {
    return ENGINE.run(Query.of(sql, "mine"::equals)).rows();
  }

  private static FirnException refusal(String sql) {
    return catchThrowableOfType(FirnException.class, () -> rows(sql));
  }
}
