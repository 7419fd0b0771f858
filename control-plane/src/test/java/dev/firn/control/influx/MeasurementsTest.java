package dev.firn.control.influx;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.firn.core.batch.Operation;
import dev.firn.core.catalog.TableName;
import dev.firn.core.error.ErrorCode;
import dev.firn.core.error.FirnException;
import dev.firn.core.format.EncodedRows;
import dev.firn.core.format.RowTarget;
import jakarta.ws.rs.core.Response;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.iceberg.Schema;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MeasurementsTest {
  private static final Schema TABLE = encode(fit(null, "a.b,host=x v=1")).schema();
  private static final String RANGE = "time_ns BETWEEN 1 AND 2000000000";

  @ParameterizedTest
  @CsvSource({
    "cpu, cpu",
    "CPU-1, CPU-1",
    "jvm.memory used/s, jvm_memory_used_s",
    "-x, _x",
    "../é, _____9cd7743f"
  })
  void aMeasurementNamesItsTable(String measurement, String table) {
    assertThat(Measurements.tableOf(measurement)).isEqualTo(table);
  }

  @Test
  void longNamesThatDifferAtTheEndGetTablesOfTheirOwn() {
    String start = "x".repeat(200);

    assertThat(new TableName("p", Measurements.tableOf(start + "a")).table())
        .isNotEqualTo(Measurements.tableOf(start + "b"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          a.b new=1,v=1i | input field "v" on measurement "a.b" is type integer, already exists as type float
          a.b new=1,new="x" | input field "new" on measurement "a.b" is type string
          a.b host="x" | cannot be both a tag and a field
          a.b,new=x new=1 | cannot be both a tag and a field
          a.b,Host=x v=1 | differs only by case from "host"
          a.b,time=x v=1 | reserved name
          a.b Time=1 | reserved name
          a.b time_ns=1i | reserved name
          a.b,_field=x v=1 | reserved name
          a.b,\\ =x v=1 | is not a column name
          a_b v=1 | needs table p.a_b, which holds measurement "a.b"
          """)
  void aLineThatDoesNotFitAddsNoColumn(String line, String reason) {
    String body = "a.b v=2\n" + line;
    TablePoints points = fit(TABLE, body);

    assertThat(reasons(points, body)).singleElement().asString().contains(reason);
    assertThat(encode(points).rows()).isOne();
    assertThat(encode(points).widened()).isFalse();
  }

  @Test
  void aTableOfAnotherKindTakesNoPoints() {
    Schema other = new Schema(Types.NestedField.optional(1, "v", Types.DoubleType.get()));

    assertThat(reasons(fit(other, "a.b v=1"), "a.b v=1"))
        .singleElement()
        .asString()
        .endsWith("is not a measurement");
  }

  @Test
  void tagsMeasurementsAndListedRefusalsAreLimited() {
    String tags =
        IntStream.range(0, 400).mapToObj("a.b,t%d=x v=1"::formatted).collect(joining("\n"));
    String tables = IntStream.range(0, 1_001).mapToObj("m%d v=1"::formatted).collect(joining("\n"));
    Refusals refusals = fit(null, tags).refusals();

    assertThat(refusals.count()).isEqualTo(400 - MeasurementColumns.MAX_TAGS);
    assertThat(refusals.has(BadLine.Fault.SCHEMA_LIMIT)).isTrue();
    assertThat(refusals.firstLines(tags.getBytes(UTF_8)))
        .hasSize(100)
        .first()
        .returns(257, Refusals.Line::number);
    assertThatThrownBy(() -> fit(null, tables)).hasMessageContaining("over the limit of 1000");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          `` | ``
          _measurement='a.b' and (host=x) | ` AND "host" = 'x'`
          \\"host\\" != \\"it's\\" | ` AND ("host" IS NULL OR "host" <> 'it''s')`
          host='' AND absent!=x | ` AND ("host" IS NULL OR "host" = '')`
          _measurement=a_b | none
          _measurement!='a.b' | none
          HOST=x | none
          v=1 | none
          """)
  void aDeleteBecomesSql(String predicate, String more) throws IOException {
    assertThat(delete(predicate).predicateFor(TABLE).orElse("none"))
        .isEqualTo(more.equals("none") ? more : RANGE + more);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "a=b OR c=d|400",
        "a=~/x/|400",
        "(a=b|400",
        "a=b)|400",
        "a='b|400",
        "a=b AND|400",
        "_time=1|400",
        "a>1|400",
        "_field=v|501"
      })
  void aPredicateThatInfluxDbRefusesIsRefused(String predicate, int status) {
    assertThatThrownBy(() -> delete(predicate))
        .isInstanceOfSatisfying(InfluxFailure.class, e -> assertThat(e.status).isEqualTo(status));
  }

  @ParameterizedTest
  @CsvSource({"V1, 503", "V2, 429", "V3, 429"})
  void overloadHasAStatusThatTheVersionsClientsRetry(Dialect dialect, int status) {
    Response reply =
        dialect.answer(
            () -> {
              throw new FirnException(ErrorCode.TOO_MANY_REQUESTS, "busy")
                  .withRetryAfter(Duration.ofMillis(1_200));
            });

    assertThat(reply.getStatus()).isEqualTo(status);
    assertThat(reply.getHeaderString("Retry-After")).isEqualTo("2");
  }

  private static DeleteRequest delete(String predicate) throws IOException {
    String json =
        "{\"start\":\"1970-01-01T00:00:00.000000001Z\",\"stop\":\"1970-01-01T01:00:02+01:00\",\"predicate\":\""
            + predicate
            + "\"}";
    return DeleteRequest.parse(new ByteArrayInputStream(json.getBytes(UTF_8)));
  }

  private static TablePoints fit(@Nullable Schema table, String body) {
    return new ParsedBody(body.getBytes(UTF_8), Precision.NANOSECONDS, 0)
        .fitTo(new RowTarget(new TableName("p", "a_b"), table, true, Operation.PATCH));
  }

  private static EncodedRows encode(TablePoints points) {
    return points.encode();
  }

  private static List<String> reasons(TablePoints points, String body) {
    return points.refusals().firstLines(body.getBytes(UTF_8)).stream()
        .map(Refusals.Line::reason)
        .toList();
  }
}
