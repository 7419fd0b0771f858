package dev.firn.system;

import static dev.firn.core.error.ErrorCode.CONFLICT;
import static dev.firn.core.error.ErrorCode.CONSTRAINT_VIOLATION;
import static dev.firn.core.error.ErrorCode.INVALID_ARGUMENT;
import static dev.firn.system.Replies.NDJSON;
import static dev.firn.system.Replies.message;
import static dev.firn.system.Replies.refusal;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.firn.benchmark.data.ArrowBodies;
import dev.firn.harness.Http;
import dev.firn.harness.SharedStack;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** What a table may declare, and that no way into it goes round that. */
class ConstraintDefinitionsIT {
  private final Http http = SharedStack.get().http();
  private final TestTable parent = TestTable.keyedById();
  private final String base = "/api/v1/projects/" + parent.project();

  @Test
  void aChildTakesNoStreamAndProtectsItsParent() {
    parent.write("", TestTable.rows(1, 3, 0));
    parent.write("op=delete", "{\"id\":2}");
    assertThat(message(createChild("string"), INVALID_ARGUMENT)).contains("id long");
    JsonNode child = createChild("long").expect(201);
    assertThat(child.path("unique") + " " + child.path("references"))
        .isEqualTo("[[\"p\"]] [{\"columns\":[\"p\"],\"table\":\"t\"}]");

    assertThat(message(http.post(base + "/tables/child/rows", NDJSON, "{\"p\":1}"), CONFLICT))
        .contains("a load or a transaction");
    refusal(http.post(base + "/load?table=child", NDJSON, "{\"p\":2}"), CONSTRAINT_VIOLATION);
    http.post(base + "/load?table=child", NDJSON, "{\"p\":1}").expect(200);

    assertThat(message(parent.post("op=delete", "{\"id\":1}"), CONFLICT)).contains(".child");
    assertThat(message(http.delete(parent.path()), CONFLICT)).contains(".child");
    refusal(http.post(parent.path() + "/delete", Map.of("where", "id = 1")), CONSTRAINT_VIOLATION);
    http.delete(base + "/tables/child").expect(204);
    http.delete(parent.path()).expect(204);
  }

  @Test
  void allowedValuesHoldOnEveryPath() {
    String definition =
        """
        {"name": "points", "columns": [
          {"name": "name", "type": "string", "allowed": ["metric-0", "é"]},
          {"name": "step", "type": "long", "allowed": %s}]}
        """;
    refusal(http.post(base + "/tables", definition.formatted("[\"1\"]")), INVALID_ARGUMENT);
    assertThat(
            http.post(base + "/tables", definition.formatted("[0, 1]"))
                .expect(201)
                .at("/columns/1/allowed")
                .toString())
        .isEqualTo("[0,1]");
    String rows = base + "/tables/points/rows";
    http.post(rows, NDJSON, "{\"name\":\"é\",\"step\":1}\n{\"name\":null}").expect(202);

    assertThat(message(http.post(rows, NDJSON, "{}\n{\"name\":\"è\"}"), CONSTRAINT_VIOLATION))
        .contains("line 2, column 'name': 'è' is not among the allowed values 'metric-0', 'é'");
    byte[] arrow = ArrowBodies.ofSteps(2, 2).get(0);
    assertThat(
            message(
                http.post(rows, "application/vnd.apache.arrow.stream", arrow),
                CONSTRAINT_VIOLATION))
        .contains("row 2, column 'name': 'metric-1'");
    assertThat(
            message(
                http.post(base + "/load?table=points", "text/csv", "step\n2\n"),
                CONSTRAINT_VIOLATION))
        .contains("column 'step': '2'");

    http.post(parent.path() + "/columns", Map.of("name", "c", "type", "int", "allowed", List.of(5)))
        .expect(200);
    refusal(parent.post("", "{\"id\":1,\"c\":6}"), CONSTRAINT_VIOLATION);
  }

  private Http.Reply createChild(String type) {
    return http.post(
        base + "/tables",
        """
        {"name": "child", "columns": [{"name": "p", "type": "%s"}],
         "unique": [["p"]], "references": [{"columns": ["p"], "table": "t"}]}
        """
            .formatted(type));
  }
}
