package dev.firn.system;

import static dev.firn.core.error.ErrorCode.NOT_FOUND;
import static dev.firn.core.error.ErrorCode.UNSUPPORTED_MEDIA_TYPE;
import static dev.firn.system.Exports.lines;
import static dev.firn.system.Replies.NDJSON;
import static dev.firn.system.Replies.refusal;
import static dev.firn.system.TestTable.row;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import dev.firn.control.export.write.ExportFormat;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Exports of what loads wrote, and loads of what exports wrote. */
class ExportLoadIT {
  private static final List<String> TYPES =
      List.of(
          "boolean",
          "int",
          "long",
          "float",
          "double",
          "decimal(38,10)",
          "date",
          "time",
          "timestamp",
          "timestamptz",
          "string",
          "uuid",
          "binary",
          "list<string>",
          "map<int,double>",
          "struct<a:binary,b:list<time>>");
  private static final List<String> ROWS =
      List.of(
          """
          true|-2147483648|9223372036854775807|1.1|-0.0|-9999999999999999999999999999.9999999999|"0000-01-01"|\
          "23:59:59.999999"|"1969-12-31T23:59:59.000001"|"9999-12-31T23:59:59.999999Z"|" NULL, \\"é\\"\\r\\n"|\
          "ffffffff-0000-4000-8000-000000000001"|"/wA="|["",null,"NULL"]|{"1":"NaN","-2":null}|\
          {"a":"","b":["00:00:00.000001"]}\
          """,
          """
          false|0|0|"NaN"|"-Infinity"|0.0000000000|"2024-02-29"|"00:00:00"|null|null|""|null|""|[]|{}|\
          {"a":null,"b":null}\
          """,
          "null|null|null|-0.0|4.9E-324|null|null|null|null|null|\"NULL\"|null|null|null|null|null",
          "null|".repeat(TYPES.size() - 1) + "null");

  private final SharedStack stack = SharedStack.get();
  private final Http http = stack.http();

  @Test
  void everyFormatLoadsBackAsTheSameTable() throws Exception {
    String project = "/api/v1/projects/" + stack.newProject();
    List<String> expected = ROWS.stream().map(ExportLoadIT::json).toList();
    create(project, "source");
    http.post(project + "/load?table=source", NDJSON, String.join("\n", expected)).expect(200);
    assertThat(lines(http.get(project + "/export?table=source"))).isEqualTo(expected);

    for (ExportFormat format : ExportFormat.values()) {
      String table = format.label();
      if (format == ExportFormat.NDJSON || format == ExportFormat.CSV) {
        create(project, table);
      }
      byte[] file =
          Exports.bytes(
              http.request(project + "/export?table=source").header("Accept", format.mediaType()));
      http.post(project + "/load?table=" + table, format.contentType(), file).expect(200);
      assertThat(lines(http.get(project + "/export?table=" + table))).as(table).isEqualTo(expected);
      assertThat(
              http.get(project + "/tables/" + table)
                  .expect(200)
                  .path("columns")
                  .findValuesAsText("type"))
          .isEqualTo(TYPES);
    }
    refusal(
        http.post(project + "/tables/source/rows", ExportFormat.PARQUET.mediaType(), "PAR1"),
        UNSUPPORTED_MEDIA_TYPE);

    String all = http.get(project + "/export").text();
    assertThat(all).hasLineCount(5 * ROWS.size());
    http.post(project + "/load?mode=overwrite", NDJSON, all).expect(200);
    assertThat(http.get(project + "/export").text()).isEqualTo(all);
  }

  @Test
  void aMergeOfParquetKeepsTheColumnsThatTheFileLacks() throws Exception {
    TestTable table = TestTable.keyedById();
    String project = Exports.project(table);
    table.write("", row(1, "kept", 1L));
    http.post(project + "/load?table=narrow", NDJSON, "{\"id\":1,\"v\":2}").expect(200);
    String parquet = ExportFormat.PARQUET.mediaType();
    byte[] file =
        Exports.bytes(http.request(project + "/export?table=narrow").header("Accept", parquet));
    http.post(project + "/load?table=t&mode=merge", parquet, file).expect(200);
    assertThat(table.select("*")).containsExactly(List.of(1L, "kept", 2L));
  }

  @Test
  void aBranchIsReadApartFromMain() {
    TestTable table = TestTable.appendOnly();
    String load = Exports.project(table) + "/load?table=t&branch=trial";
    long before = Exports.commit(table, row(1, "both", 0L));
    long forked =
        http.post(load + "&from=main", NDJSON, row(2, "trial", 0L))
            .expect(200)
            .path("commit_id")
            .asLong();
    http.post(load, NDJSON, row(3, "trial", 0L)).expect(200);
    table.write("", row(4, "main", 0L));

    String path = Exports.path(table);
    assertThat(lines(http.get(path))).hasSize(2).noneMatch(line -> line.contains("trial"));
    assertThat(lines(http.get(path + "&branch=trial")))
        .hasSize(3)
        .noneMatch(line -> line.contains("main"));
    assertThat(lines(http.get(path + "&branch=trial&at=" + forked))).hasSize(2);
    refusal(http.get(path + "&branch=trial&at=" + before), NOT_FOUND);
    String query = "SELECT id FROM " + table.project() + ".t ORDER BY id";
    assertThat(
            http.post("/api/v1/sql", Map.of("sql", query, "branch", "trial"))
                .expect(200)
                .path("rows"))
        .hasToString("[[1],[2],[3]]");
    refusal(http.post("/api/v1/sql", Map.of("sql", query, "branch", "other")), NOT_FOUND);
  }

  private static String json(String cells) {
    List<String> values = Splitter.on('|').splitToList(cells);
    return IntStream.range(0, TYPES.size())
        .mapToObj(i -> "\"c " + i + "\":" + values.get(i))
        .collect(Collectors.joining(",", "{", "}"));
  }

  private void create(String project, String table) {
    List<Map<String, String>> columns =
        IntStream.range(0, TYPES.size())
            .mapToObj(i -> Map.of("name", "c " + i, "type", TYPES.get(i)))
            .toList();
    http.post(project + "/tables", Map.of("name", table, "columns", columns)).expect(201);
  }
}
