package dev.firn.system;

import static dev.firn.core.error.ErrorCode.ALREADY_EXISTS;
import static dev.firn.core.error.ErrorCode.INVALID_ARGUMENT;
import static dev.firn.core.error.ErrorCode.INVALID_PREDICATE;
import static dev.firn.core.error.ErrorCode.NOT_FOUND;
import static dev.firn.core.error.ErrorCode.TYPE_MISMATCH;
import static dev.firn.core.error.ErrorCode.UNKNOWN_COLUMN;
import static dev.firn.system.Replies.NDJSON;
import static dev.firn.system.Replies.message;
import static dev.firn.system.Replies.race;
import static dev.firn.system.Replies.refusal;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TablesIT {
  private static final String COLUMNS =
      """
      "columns": [{"name": "id", "type": "long"}, {"name": "region", "type": "string"},
                  {"name": "ts", "type": "timestamptz"}, {"name": "v", "type": "double"}]\
      """;

  private final Http http = SharedStack.get().http();
  private final String project = SharedStack.get().newProject();
  private final String tables = "/api/v1/projects/" + project + "/tables";

  @Test
  void describesWhatWasCreatedAndWritten() {
    JsonNode created =
        create("\"partition_by\": [\"region\", \"day(ts)\", \"bucket(id, 4)\"]").expect(201);
    assertThat(created.path("partition_by"))
        .hasToString("[\"region\",\"day(ts)\",\"bucket(4, id)\"]");
    assertThat(created.path("row_count").asLong(-1)).isZero();
    assertThat(created.path("last_commit_id").isNull()).isTrue();
    refusal(create("\"key\": []"), ALREADY_EXISTS);

    JsonNode written =
        write(
                "?wait=true",
                """
                {"id": 1, "region": "eu", "ts": "2024-01-01T10:00:00Z"}
                {"id": 1, "region": "eu", "ts": "2024-01-01T11:00:00Z"}
                {"id": 2, "region": "../us", "ts": "2024-01-02T00:00:00Z"}
                """)
            .expect(200);

    JsonNode table = http.get(tables + "/t").expect(200);
    assertThat(table.path("row_count").asLong()).isEqualTo(3);
    assertThat(table.path("data_files").asLong()).isEqualTo(2);
    assertThat(table.path("delete_files").asLong(-1)).isZero();
    assertThat(table.path("snapshots").asLong()).isEqualTo(1);
    assertThat(table.path("size_bytes").asLong()).isPositive();
    assertThat(table.path("last_commit_id")).isEqualTo(written.path("commit_id"));
    assertThat(Instant.parse(table.path("last_commit_at").asText()))
        .isBeforeOrEqualTo(Instant.now());
    assertThat(table.path("metadata_location").asText()).endsWith(".metadata.json");
    assertThat(http.get(tables).expect(200).path("tables")).containsExactly(table);
  }

  @Test
  void aKeysColumnsBecomeRequired() {
    JsonNode table = create("\"key\": [\"id\", \"region\"]").expect(201);

    assertThat(table.path("key")).hasToString("[\"id\",\"region\"]");
    assertThat(table.findValuesAsText("required"))
        .containsExactly("true", "true", "false", "false");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          "key": ["nope"]                                  | Key column nope is not a column
          "key": ["v"]                                     | Key column v cannot be a float
          "key": ["id", "id"]                              | named twice
          "key": [null]                                    | Field key[0] must not be null
          "key": "id"                                      | Field key must be an array
          "partition_by": ["day(region)"]                  | string
          "partition_by": ["day(nope)"]                    | nope is not a column
          "partition_by": ["bucket(0, id)"]                | a count from 1
          "partition_by": ["week(ts)"]                     | year, month, day
          "partition_by": ["day(ts)", "hour(ts)"]          | redundant
          "unique": [["nope"]]                             | nope is not a column
          "references": [{"columns": ["id"], "table": "u"}] | does not exist
          "partitionBy": ["id"]                            | Field partitionBy is not known
          """)
  void refusesABadDefinition(String fields, String problem) {
    assertThat(message(create(fields), INVALID_ARGUMENT)).contains(problem);
    refusal(http.get(tables + "/t"), NOT_FOUND);
  }

  @Test
  void aTableWithoutEvolutionTakesOnlyColumnsAddedOnPurpose() {
    create("\"schema_evolution\": false").expect(201);
    String row = "{\"id\": 1, \"tags\": [\"a\"]}";
    refusal(write("", row), UNKNOWN_COLUMN);

    String columns = tables + "/t/columns";
    refusal(http.post(columns, Map.of("name", "ID", "type", "int")), ALREADY_EXISTS);
    refusal(
        http.post(columns, Map.of("name", "n", "type", "int", "required", true)), INVALID_ARGUMENT);
    http.post(columns, Map.of("name", "tags", "type", "list<string>")).expect(200);

    write("?wait=true", row).expect(200);
    assertThat(http.sql("SELECT id, tags FROM " + project + ".t"))
        .containsExactly(List.of(1L, List.of("a")));
  }

  @Test
  void racingRequestsCreateAndWidenOneTable() throws Exception {
    race(
            12,
            n ->
                write(
                    "?wait=true",
                    "{\"id\": %d, \"c%d\": 1, \"s\": {\"f%d\": %d}}".formatted(n, n, n % 3, n)))
        .forEach(reply -> reply.expect(200));

    assertThat(http.get(tables + "/t").json().path("columns")).hasSize(14);
    assertThat(http.sql("SELECT count(*), sum(c7), sum(s.f0), sum(s.f2) FROM " + project + ".t"))
        .containsExactly(List.of(12L, 1L, 18L, 26L));
  }

  @Test
  void aRefusedRequestCreatesNothing() {
    assertThat(write("", "{\"id\": 1}\n{\"id\":").status()).isEqualTo(400);
    refusal(write("", ""), INVALID_ARGUMENT);
    refusal(write("?op=delete", "{\"id\": 1}"), NOT_FOUND);
    assertThat(http.get(tables).json().path("tables")).isEmpty();

    write("?stream=s&batch_id=a", "{\"id\": 1}").expect(202);
    refusal(write("", "{\"id\": 2, \"new\": 1}\n{\"id\": \"x\"}"), TYPE_MISMATCH);
    refusal(write("?op=delete", "{\"id\": 1}"), INVALID_ARGUMENT);
    write("?stream=s&batch_id=a", "{\"new\": 1}").expect(409);
    http.post(tables + "/other/rows?stream=s&batch_id=a", NDJSON, "{\"id\": 1}").expect(409);

    assertThat(http.get(tables).json().findValuesAsText("name")).containsExactly("t", "id");
  }

  @Test
  void aDroppedTablesNameStartsAfresh() {
    write("?wait=true", "{\"id\": 1}").expect(200);
    http.delete(tables + "/t").expect(204);
    refusal(http.delete(tables + "/t"), NOT_FOUND);

    write("?wait=true", "{\"id\": 2}").expect(200);
    assertThat(http.sql("SELECT id FROM " + project + ".t")).containsExactly(List.of(2L));

    http.delete(tables + "/t").expect(204);
    write("?wait=true", "{\"id\": \"now text\"}").expect(200);
    assertThat(http.sql("SELECT id FROM " + project + ".t")).containsExactly(List.of("now text"));
  }

  @Test
  void deletesAndMaintenanceAnswerWhenDone() {
    write("", "{\"id\": 1}\n{\"id\": 2}\n{\"id\": 3}").expect(202);
    refusal(http.post(tables + "/t/delete", Map.of("where", " ")), INVALID_PREDICATE);
    refusal(http.post(tables + "/t/delete", "{}"), INVALID_ARGUMENT);

    JsonNode deleted = http.post(tables + "/t/delete", Map.of("where", "id = 2")).expect(200);
    assertThat(deleted.path("deleted").asLong()).isEqualTo(1);
    assertThat(http.get(tables + "/t").json().path("row_count").asLong()).isEqualTo(2);

    JsonNode maintained = http.post(tables + "/t/maintenance", "").expect(200);
    assertThat(maintained.path("commit_id").asLong())
        .isGreaterThanOrEqualTo(deleted.path("commit_id").asLong());
    assertThat(http.get(tables + "/t").json().path("row_count").asLong()).isEqualTo(2);
  }

  private Http.Reply create(String fields) {
    return http.post(tables, "{\"name\": \"t\", " + COLUMNS + ", " + fields + "}");
  }

  private Http.Reply write(String query, String rows) {
    return http.post(tables + "/t/rows" + query, NDJSON, rows);
  }
}
