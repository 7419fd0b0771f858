package dev.firn.control.query;

import static org.assertj.core.api.Assertions.assertThat;

import dev.firn.control.query.worker.SqlText;
import dev.firn.core.catalog.TableName;
import dev.firn.core.predicate.Predicates;
import dev.firn.core.storage.SyncedFileIo;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.lifecycle.AfterContainer;
import net.jqwik.api.lifecycle.BeforeContainer;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.PartitionKey;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.Table;
import org.apache.iceberg.data.InternalRecordWrapper;
import org.apache.iceberg.data.Record;
import org.apache.iceberg.expressions.Evaluator;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.expressions.InclusiveMetricsEvaluator;
import org.apache.iceberg.expressions.Projections;
import org.apache.iceberg.expressions.StrictMetricsEvaluator;

/** A delete must take the rows that the same condition selects in DuckDB, and no others. */
class PredicateAgreementTest {
  private static final Schema SCHEMA = PredicateSamples.schema();
  private static final List<PartitionSpec> SPECS =
      List.of(
          PartitionSpec.builderFor(SCHEMA).identity("u").identity("d").identity("s").build(),
          PartitionSpec.builderFor(SCHEMA).bucket("u", 4).bucket("l", 4).day("tz").build());
  private static final Map<DataFile, List<Record>> FILES = new LinkedHashMap<>();
  private static Connection duckdb;

  @BeforeContainer
  static void writeFiles() throws SQLException {
    TableName name = TestWarehouse.createTable("predicates", "samples", SCHEMA);
    Table table = TestWarehouse.table(name);
    Random random = new Random(7);
    int id = 0;
    for (int file = 0; file < 80; file++) {
      List<Record> rows = new ArrayList<>();
      for (int row = 0; row <= file % 3; row++) {
        rows.add(PredicateSamples.row(id++, random));
      }
      FILES.put(ParquetFiles.data(table, rows), rows);
    }
    List<String> paths =
        FILES.keySet().stream().map(file -> SyncedFileIo.path(file.location()).toString()).toList();
    duckdb = DriverManager.getConnection("jdbc:duckdb:");
    try (Statement statement = duckdb.createStatement()) {
      statement.execute("SET autoinstall_known_extensions = false; SET TimeZone = 'UTC'");
      statement.execute("CREATE TABLE t AS FROM read_parquet(" + SqlText.list(paths) + ")");
    }
  }

  @AfterContainer
  static void close() throws SQLException {
    duckdb.close();
  }

  @Property(tries = 3_000, seed = "11")
  void singleConditions(@ForAll("conditions") String where) throws SQLException {
    check(where);
  }

  @Property(tries = 1_000, seed = "12")
  void combinedConditions(@ForAll("predicates") String where) throws SQLException {
    check(where);
  }

  @Provide
  Arbitrary<String> conditions() {
    return PredicateSamples.predicates(0);
  }

  @Provide
  Arbitrary<String> predicates() {
    return PredicateSamples.predicates(3);
  }

  private static void check(String where) throws SQLException {
    Set<Object> selected = select(where);
    Expression expression = Predicates.parse(where, SCHEMA);
    Evaluator evaluator = new Evaluator(SCHEMA.asStruct(), expression);
    InclusiveMetricsEvaluator mayMatch = new InclusiveMetricsEvaluator(SCHEMA, expression);
    StrictMetricsEvaluator allMatch = new StrictMetricsEvaluator(SCHEMA, expression);
    InternalRecordWrapper internal = new InternalRecordWrapper(SCHEMA.asStruct());
    FILES.forEach(
        (file, rows) -> {
          for (Record row : rows) {
            boolean expected = selected.contains(row.get(0));
            assertThat(evaluator.eval(internal.wrap(row))).as("%s", row).isEqualTo(expected);
            assertThat(expected ? mayMatch.eval(file) : allMatch.eval(file))
                .as("The file's bounds about %s", row)
                .isEqualTo(expected);
          }
        });
    SPECS.forEach(spec -> checkPartitions(spec, expression, selected));
  }

  private static void checkPartitions(
      PartitionSpec spec, Expression expression, Set<Object> selected) {
    Evaluator mayMatch =
        new Evaluator(spec.partitionType(), Projections.inclusive(spec).project(expression));
    Evaluator allMatch =
        new Evaluator(spec.partitionType(), Projections.strict(spec).project(expression));
    InternalRecordWrapper internal = new InternalRecordWrapper(SCHEMA.asStruct());
    PartitionKey partition = new PartitionKey(spec, SCHEMA);
    for (List<Record> rows : FILES.values()) {
      for (Record row : rows) {
        boolean expected = selected.contains(row.get(0));
        partition.partition(internal.wrap(row));
        assertThat((expected ? mayMatch : allMatch).eval(partition))
            .as("The partition of %s", row)
            .isEqualTo(expected);
      }
    }
  }

  private static Set<Object> select(String where) throws SQLException {
    Set<Object> ids = new HashSet<>();
    try (Statement statement = duckdb.createStatement();
        ResultSet rows = statement.executeQuery("SELECT id FROM t WHERE " + where)) {
      while (rows.next()) {
        ids.add(rows.getInt(1));
      }
    }
    return ids;
  }
}
