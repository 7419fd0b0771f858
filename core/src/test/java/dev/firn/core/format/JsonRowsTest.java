package dev.firn.core.format;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.iceberg.Schema;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JsonRowsTest {
  private static final Rows.Request NDJSON = Rows.as(RowFormat.NDJSON);

  private static String rowsOf(String values) {
    return Splitter.on(';')
        .splitToStream(values)
        .map(value -> "{\"v\":" + value + "}\n")
        .collect(Collectors.joining());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          1;null;2                        | v:long [[1], [null], [2]]
          1;2.5;NaN;"-Infinity"           | v:double [[1.0], [2.5], [NaN], [-Infinity]]
          "007";"1"                       | v:string [[007], [1]]
          1.50;true;"x"                   | v:string [[1.50], [true], [x]]
          9223372036854775808             | v:decimal(38,0) [[9223372036854775808]]
          9007199254740993;0.5            | v:decimal(38,1) [[9007199254740993.0], [0.5]]
          0.1234567890123456789           | v:decimal(38,19) [[0.1234567890123456789]]
          0.10000000000000001;1e300       | v:double [[0.1], [1.0E300]]
          1e400                           | v:string [[1e400]]
          [];[null,1];[2.5]               | v:list<double> [[[]], [[null, 1.0]], [[2.5]]]
          {"a":1};{"A":2,"b":{"c":true}}  | v:struct<a:long,b:struct<c:boolean>> [[{a=1, b=null}], [{a=2, b={c=true}}]]
          """)
  void infersWithoutLoss(String values, String expected) {
    assertThat(NDJSON.read(rowsOf(values)).summary()).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          int             | 2147483648                       | out of range
          long            | 1.5                              | rounded
          long            | 9223372036854775808              | out of range
          long            | NaN                              | not a value
          float           | 1e39                             | out of range
          float           | 16777217                         | rounded
          double          | 1e-400                           | out of range
          double          | 9007199254740993                 | rounded
          double          | "1d"                             | not a value
          decimal(4,2)    | 1.005                            | rounded
          decimal(4,2)    | 100                              | out of range
          boolean         | 2                                | not a value
          date            | "2023-02-29"                     | calendar
          date            | "2024-01-02T10:00:00"            | time of day
          time            | "10:00:00.0000001"               | finer
          timestamp       | "2024-01-02T10:00:00+02:00"      | offset
          timestamp       | 1700000000                       | not a value
          timestamptz     | "2024-01-02T10:00:00"            | timezone=UTC
          timestamptz     | "2024-01-02T10:00:00.1234567Z"   | finer
          string          | "\\ud800"                        | surrogate
          string          | {}                               | not a value
          uuid            | "1-1-1-1-1"                      | not a value
          binary          | "a b"                            | base64
          list<int>       | 1                                | not a value
          map<int,int>    | {"1":1,"01":2}                   | twice
          """)
  void refusesAValueThatWouldChange(String type, String value, String reason) {
    FirnException refusal = NDJSON.into("v:" + type).refusal(rowsOf("null;" + value));
    assertThat(refusal.code()).isEqualTo(ErrorCode.TYPE_MISMATCH);
    assertThat(refusal)
        .hasMessageStartingWith("Table p.t, line 2, column 'v': '")
        .hasMessageContaining(reason);
    assertThat(refusal.details()).containsKeys("table", "line", "column", "value");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          {"id":1,"id":2}          | MALFORMED_INPUT
          {"id":1,"ID":2}          | MALFORMED_INPUT
          {"id":1,"n":1,"N":2}     | MALFORMED_INPUT
          {"id":1                  | MALFORMED_INPUT
          [{"id":1}]               | MALFORMED_INPUT
          {"id":null}              | MISSING_VALUE
          {}                       | MISSING_VALUE
          {"id":1,"":2}            | INVALID_ARGUMENT
          {"id":1,"a.b":1,"a":{"b":1}} | INVALID_ARGUMENT
          {"id":1,"a":[1,{"b":1}]} | TYPE_MISMATCH
          """)
  void refusesABadRow(String row, ErrorCode code) {
    assertThat(NDJSON.into("id:long").refusal(row).code()).isEqualTo(code);
  }

  @Test
  void addsNestedFieldsAndKeepsTheTablesIds() {
    Schema table = Rows.schema("id:long,l:list<struct<a:int>>,m:map<string,struct<a:int>>");
    Rows rows =
        NDJSON
            .into(table)
            .read(
                "{\"id\":1}\n{\"x\":\"y\",\"id\":2,\"l\":[{\"b\":1}],\"m\":{\"k\":{\"c\":true}}}");
    assertThat(rows.summary())
        .isEqualTo(
            "id:long,l:list<struct<a:int,b:long>>,m:map<string,struct<a:int,c:boolean>>,x:string"
                + " [[1, null, null, null], [2, [{a=null, b=1}], {k={a=null, c=true}}, y]]");
    assertThat(rows.encoded().widened()).isTrue();
    assertThat(rows.encoded().schema().idToName()).containsAllEntriesOf(table.idToName());
    assertThat(rows.encoded().schema().identifierFieldNames()).containsExactly("id");
  }

  @Test
  void leavesOutAColumnThatShowsNoType() {
    Rows rows = NDJSON.into("id:long").read("{\"id\":1,\"later\":null,\"tags\":[]}");
    assertThat(rows.summary()).isEqualTo("id:long [[1]]");
    assertThat(rows.encoded().widened()).isFalse();
    assertThat(rows.encoded().warnings()).hasSize(2).first().asString().contains("'later'");
  }

  @Test
  void refusesANewColumnWhenTheTableIsFixed() {
    assertThat(NDJSON.into("s:struct<a:int>").fixed().refusal("{\"s\":{\"b\":1}}").details())
        .containsEntry("column", "s.b");
  }

  @Test
  void readsOnlyTheKeyToDelete() {
    Rows.Request delete = NDJSON.into("v:int,id:long").deleting();
    Rows rows = delete.read("{\"id\":4,\"v\":\"bad\",\"other\":[1]}");
    assertThat(rows.encoded().columns()).containsExactly("id");
    assertThat(rows.values()).hasToString("[[4]]");
    assertThat(delete.refusal("{\"v\":1}").code()).isEqualTo(ErrorCode.MISSING_VALUE);
  }

  @Test
  void namesTheRowOfAnArray() {
    Rows.Request json = Rows.as(RowFormat.JSON).into("v:int");
    assertThat(json.refusal("[{\"v\":1},{\"v\":\"x\"}]"))
        .hasMessage("Table p.t, line 1, row 2, column 'v': 'x' is not a value of type int");
    assertThat(json.refusal("[{\"v\":1}").code()).isEqualTo(ErrorCode.MALFORMED_INPUT);
    assertThat(json.refusal("[] []").code()).isEqualTo(ErrorCode.MALFORMED_INPUT);
  }

  @Test
  void refusesOverlongUtf8() {
    byte[] body = "{\"v\":\"a\"}\n{\"v\":\"\u00c0\u0080\"}".getBytes(StandardCharsets.ISO_8859_1);
    assertThat(NDJSON.refusal(body).details())
        .containsEntry("line", 2L)
        .containsEntry("option", "encoding");
  }

  @Test
  void holdsItsLimits() {
    String wide =
        IntStream.rangeClosed(0, FormatLimits.MAX_COLUMNS)
            .mapToObj(i -> "\"c" + i + "\":1")
            .collect(Collectors.joining(",", "{", "}"));
    for (String body :
        List.of(
            wide,
            rowsOf("[".repeat(10_000)),
            rowsOf('"' + "x".repeat(FormatLimits.MAX_CELL_BYTES + 1) + '"'))) {
      assertThat(NDJSON.refusal(body).code()).isEqualTo(ErrorCode.LIMIT_EXCEEDED);
    }
  }
}
