package dev.firn.control.query;

import static dev.firn.control.query.TestWarehouse.CATALOG;
import static dev.firn.control.query.TestWarehouse.ENGINE;
import static dev.firn.control.query.TestWarehouse.append;
import static dev.firn.control.query.TestWarehouse.createTable;
import static dev.firn.control.query.TestWarehouse.row;
import static org.apache.iceberg.types.Types.NestedField.optional;
import static org.apache.iceberg.types.Types.NestedField.required;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.firn.control.query.ParquetFiles.Position;
import dev.firn.control.query.worker.ResultColumn;
import dev.firn.core.catalog.TableName;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.expressions.Expressions;
import org.apache.iceberg.types.Types;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TableReadingTest {
  private static final Schema NUMBERS = new Schema(optional(1, "n", Types.IntegerType.get()));

  @Test
  void appliesPositionDeletesThatSpanFiles() {
    TableName name = createTable("reading", "deletes", NUMBERS);
    DataFile first = append(name, row(0), row(1), row(2));
    DataFile second = append(name, row(3), row(4), row(5));
    append(name, row(6));
    assertThat(rows("SELECT count(*) FROM reading.deletes")).containsExactly("[7]");

    delete(name, new Position(first, 0), new Position(second, 1));
    delete(name, new Position(second, 1), new Position(second, 2));
    append(name, row(7));

    assertThat(rows("SELECT list(n ORDER BY n) FROM reading.deletes"))
        .containsExactly("[[1,2,3,6,7]]");
    assertThat(rows("SELECT count(*) FROM reading.deletes")).containsExactly("[5]");
    assertThat(rows("FROM reading.deletes WHERE n BETWEEN 3 AND 5")).containsExactly("[3]");
    assertThat(rows("FROM reading.deletes ORDER BY n LIMIT 1")).containsExactly("[1]");
    assertThat(rows("SELECT min(n) FROM reading.deletes")).containsExactly("[1]");
  }

  @Test
  void keepsColumnsApartFromTheReadersOwn() {
    Schema schema =
        new Schema(
            optional(1, "file_row_number", Types.IntegerType.get()),
            optional(2, "file_index", Types.IntegerType.get()),
            optional(3, "filename", Types.StringType.get()),
            optional(4, "c1", Types.StringType.get()),
            optional(5, "it's \"odd\"", Types.StringType.get()));
    TableName name = createTable("reading", "names", schema);
    DataFile file = append(name, row(1, 5, "a", "b", "c"), row(0, 0, "d", "e", "f"));
    delete(name, new Position(file, 0));

    assertThat(rows("FROM reading.names")).containsExactly("[0,0,\"d\",\"e\",\"f\"]");
  }

  @Test
  void readsByFieldIdAtEveryLevel() {
    Types.StructType point = Types.StructType.of(optional(4, "x y", Types.IntegerType.get()));
    Types.StructType item = Types.StructType.of(optional(6, "a", Types.IntegerType.get()));
    TableName name =
        createTable(
            "reading",
            "evolved",
            new Schema(
                optional(1, "old", Types.IntegerType.get()),
                optional(2, "p", point),
                optional(3, "l", Types.ListType.ofOptional(5, item))));
    append(name, row(1, ParquetFiles.record(point, 2), List.of(ParquetFiles.record(item, 3))));
    CATALOG.alter(name, table -> table.updateSchema().renameColumn("old", "renamed").commit());
    CATALOG.alter(
        name,
        table ->
            table
                .updateSchema()
                .addColumn("old", Types.StringType.get())
                .addColumn("p", "z", Types.LongType.get())
                .addColumn("l", "b", Types.LongType.get())
                .commit());
    append(name, row(2, null, null, "new"));

    assertThat(rows("FROM reading.evolved"))
        .containsExactly(
            "[1,{\"x y\":2,\"z\":null},[{\"a\":3,\"b\":null}],null]", "[2,null,null,\"new\"]");
    assertThat(rows("SELECT p.z, p.\"x y\", l[1].b FROM reading.evolved WHERE p.z IS NULL"))
        .containsExactly("[null,2,null]", "[null,null,null]");
  }

  @Test
  void findsNaNThoughBoundsLeaveItOut() {
    TableName name =
        createTable("reading", "nan", new Schema(optional(1, "d", Types.DoubleType.get())));
    append(name, row(1.0), row(Double.NaN), row(2.0));

    assertThat(rows("FROM reading.nan WHERE d > 100")).containsExactly("[\"NaN\"]");
    assertThat(rows("SELECT max(d) FROM reading.nan")).containsExactly("[\"NaN\"]");
  }

  @Test
  void takesPartitionValuesFromFilesAndPathsAsText() {
    Schema schema = new Schema(optional(1, "c1", Types.StringType.get()));
    TableName name = new TableName("reading", "partitioned");
    CATALOG.create(name, schema, PartitionSpec.builderFor(schema).identity("c1").build(), Map.of());
    append(name, row("a*"));
    append(name, row("a/'b"));

    assertThat(rows("FROM reading.partitioned")).containsExactly("[\"a*\"]", "[\"a/'b\"]");
  }

  @Test
  void givesAnEmptyTableItsColumns() {
    createTable("my-project", "1-empty", PredicateSamples.schema());

    QueryResult result = ENGINE.run(Query.of("FROM \"my-project\".\"1-empty\";", project -> true));

    assertThat(result.rows()).isEmpty();
    assertThat(result.columns())
        .isEqualTo(
            PredicateSamples.schema().columns().stream()
                .map(c -> new ResultColumn(c.name(), c.type().toString().replace(" ", "")))
                .toList());
  }

  @ParameterizedTest
  @ValueSource(strings = {"system", "temp", "memory", "main"})
  void readsProjectsNamedLikePartsOfDuckDb(String project) {
    append(createTable(project, "t", NUMBERS), row(1));

    assertThat(rows("SELECT 'é', t.n FROM " + project + ".t JOIN\"" + project + "\".t b USING (n)"))
        .containsExactly("[\"é\",1]");
  }

  @Test
  void prefersTheExactCaseOfAName() {
    append(createTable("Cased", "t", NUMBERS), row(1));
    append(createTable("Cased", "T", NUMBERS), row(2));

    assertThat(rows("FROM cased.t")).containsExactly("[1]");
    assertThat(rows("FROM cased.T")).containsExactly("[2]");
    assertThatThrownBy(() -> rows("FROM cased.t a, cased.T b")).hasMessageContaining("both");
  }

  @Test
  void bindsParametersAndPrunesFiles() {
    TableName name = createTable("reading", "pruned", NUMBERS);
    append(name, row(1), row(2));
    append(name, row(8), row(9));
    Query query =
        Query.of("SELECT n, ? FROM reading.pruned WHERE n <> ?", project -> true)
            .withParameters("'; --", 9)
            .withPruning(name, Expressions.greaterThan("n", 5));

    assertThat(ENGINE.run(query).rows()).containsExactly("[8,\"'; --\"]");
  }

  @Test
  void streamsPastTheResultLimits() {
    AtomicLong rows = new AtomicLong();
    ENGINE.stream(
        Query.of("FROM range(150000)", project -> true),
        Duration.ofMinutes(1),
        commit -> json -> rows.incrementAndGet());

    assertThat(rows).hasValue(150_000);
  }

  @Test
  void showsAndDescribesFromTheCatalog() {
    createTable(
        "shown",
        "t",
        new Schema(
            List.of(
                required(1, "id", Types.LongType.get()),
                optional(2, "tags", Types.ListType.ofOptional(3, Types.StringType.get()))),
            Set.of(1)));

    assertThat(rows("SHOW TABLES FROM shown")).containsExactly("[\"shown\",\"t\"]");
    assertThat(rows("SHOW TABLES FROM unused")).isEmpty();
    assertThat(rows("describe shown.t;"))
        .containsExactly("[\"id\",\"long\",true,true]", "[\"tags\",\"list<string>\",false,false]");
    assertThat(rows("SELECT column_name FROM (DESCRIBE SELECT id FROM shown.t)"))
        .containsExactly("[\"id\"]");
    assertThat(rows("SUMMARIZE shown.t")).hasSize(2);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          9223372036854775807             | long           | 9223372036854775807
          sum(9223372036854775807) * 2    | decimal(38,0)  | 18446744073709551614
          0.00000001::DECIMAL(38,10)      | decimal(38,10) | 0.0000000100
          0.1::FLOAT                      | float          | 0.1
          '-inf'::FLOAT                   | float          | "-Infinity"
          '-0.0'::DOUBLE                  | double         | -0.0
          DATE '0001-01-01'               | date           | "0001-01-01"
          DATE 'infinity'                 | date           | "infinity"
          TIMESTAMP '-infinity'           | timestamp      | "-infinity"
          TIME '01:02'                    | time           | "01:02:00.000000"
          TIMESTAMP '1582-10-10 00:00:01' | timestamp      | "1582-10-10T00:00:01.000000"
          TIMESTAMP '1969-12-31 23:59:59.5' | timestamp    | "1969-12-31T23:59:59.500000"
          TIMESTAMPTZ '2026-01-01 01:00:00+01' | timestamptz | "2026-01-01T00:00:00.000000Z"
          TIMESTAMPTZ '1500-01-01 00:00:00.5' | timestamptz | "1500-01-01T00:00:00.500000Z"
          from_hex('00ff')                | binary         | "AP8="
          ''::BLOB                        | binary         | ""
          INTERVAL 1 DAY                  | interval       | "1 day"
          NULL                            | unknown        | null
          ['nan'::DOUBLE, NULL]           | list<double>   | ["NaN",null]
          [TIMESTAMP '2026-03-29 02:30:00'] | list<timestamp> | ["2026-03-29T02:30:00.000000"]
          MAP {1: ['a'::BLOB]}            | map<int,list<binary>> | {"1":["YQ=="]}
          {'a, (b': 1.5, 'time': [1]}     | struct<"a, (b":decimal(2,1),time:list<int>> | {"a, (b":1.5,"time":[1]}
          """)
  void encodesValues(String expression, String type, String json) {
    QueryResult result = ENGINE.run(Query.of("SELECT " + expression + " AS v", project -> false));

    assertThat(result.columns()).containsExactly(new ResultColumn("v", type));
    assertThat(result.rows()).containsExactly("[" + json + "]");
  }

  private static void delete(TableName name, Position... positions) {
    CATALOG.alter(
        name,
        table ->
            table
                .newRowDelta()
                .addDeletes(ParquetFiles.deletes(table, List.of(positions)))
                .commit());
  }

  private static List<String> rows(String sql) {
    return ENGINE.run(Query.of(sql, project -> true)).rows();
  }
}
